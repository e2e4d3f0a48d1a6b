# make          builds build/oocsim and installs nothing
# make test     runs the CUnit and end-to-end tests (SANITIZE=address,undefined or thread)

comma := ,
BUILD ?= build$(if $(SANITIZE),/$(subst $(comma),-,$(SANITIZE)))
CFLAGS ?= $(if $(SANITIZE),-O1,-O2) -g

WARNINGS := -Wall -Wextra -Wpedantic -Wshadow -Wconversion -Wstrict-prototypes \
	-Wmissing-prototypes -Wold-style-definition -Wcast-qual -Wwrite-strings -Wformat=2 \
	-Wundef -Wvla $(if $(WERROR),-Werror)
# Fused multiply-adds round differently, and results must be the same bits on every machine.
LANGUAGE := -std=c11 -D_GNU_SOURCE -ffp-contract=off -I. -Iengine
SANITIZERS := $(if $(SANITIZE),-fsanitize=$(SANITIZE) -fno-sanitize-recover=all \
	-fno-omit-frame-pointer)
COMPILE = $(CC) $(LANGUAGE) $(WARNINGS) $(SANITIZERS) -pthread $(CPPFLAGS) $(CFLAGS) -MMD -MP
LINK = $(CC) $(SANITIZERS) -pthread $(CFLAGS) $(LDFLAGS)
LDLIBS += -luring -lmetis -lxxhash -ljansson -larchive -lm

objects = $(patsubst %.c,$(BUILD)/%.o,$(wildcard $(1)))
LIBRARY_OBJECTS := $(call objects,base/*.c io/*.c topo/*.c partition/*.c engine/*.c models/*.c)
CLI_OBJECTS := $(call objects,cli/*.c)
SUPPORT_OBJECTS := $(call objects,tests/support/*.c)
TEST_PROGRAMS := $(patsubst %.c,$(BUILD)/%,$(wildcard tests/*/test_*.c))

.PHONY: all test clean
.SECONDARY:
all: $(BUILD)/oocsim

$(BUILD)/%.o: %.c
	@mkdir -p $(@D)
	$(COMPILE) -c $< -o $@

$(BUILD)/liboocsim.a: $(LIBRARY_OBJECTS)
	$(RM) $@
	$(AR) rcs $@ $^

$(BUILD)/oocsim: $(CLI_OBJECTS) $(BUILD)/liboocsim.a
	$(LINK) $^ $(LDLIBS) -o $@

$(TEST_PROGRAMS): %: %.o $(SUPPORT_OBJECTS) $(BUILD)/liboocsim.a
	$(LINK) $^ $(LDLIBS) -lcunit -o $@

test: $(BUILD)/oocsim $(TEST_PROGRAMS)
	@for program in $(TEST_PROGRAMS); do OOCSIM=$(BUILD)/oocsim $$program || exit 1; done

clean:
	$(RM) -r build

-include $(wildcard $(BUILD)/*/*.d $(BUILD)/*/*/*.d)
