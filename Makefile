# make          builds build/oocsim and installs nothing
# make demo     generates, partitions and runs a network in a tenth of the memory that it takes
# make test     runs the CUnit and end-to-end tests (SANITIZE=address,undefined or thread)
#
# demo and test first install missing packages; with NO_INSTALL=1 they only list them.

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

PACKAGES = CC='$(CC)' CPPFLAGS='$(CPPFLAGS)' NO_INSTALL='$(NO_INSTALL)' .ci/packages
# For the build inside demo and test: quiet, and on every core unless -j says otherwise.
INNER_FLAGS = -s --no-print-directory $(if $(filter -j%,$(MAKEFLAGS)),,-j$(shell nproc))
# Sanitizers before GCC 14 cannot start under the wider address randomisation of some kernels.
FIXED_ADDRESSES = $(if $(SANITIZE),$(shell setarch -R true 2>/dev/null && echo setarch -R))
DEMO := $(BUILD)/demo

.PHONY: all demo test test-programs build-packages test-packages clean
.SECONDARY:
.DELETE_ON_ERROR:
# Two inner builds at once would write the same files.
ifneq ($(filter demo test,$(MAKECMDGOALS)),)
.NOTPARALLEL:
endif

all: $(BUILD)/oocsim

build-packages test-packages:
	@$(PACKAGES) check $(@:-packages=)

$(SUPPORT_OBJECTS) $(TEST_PROGRAMS:=.o): | test-packages

$(BUILD)/%.o: %.c Makefile | build-packages
	@mkdir -p $(@D)
	$(COMPILE) -c $< -o $@

$(BUILD)/liboocsim.a: $(LIBRARY_OBJECTS)
	$(RM) $@
	$(AR) rcs $@ $^

$(BUILD)/oocsim: $(CLI_OBJECTS) $(BUILD)/liboocsim.a
	$(LINK) $^ $(LDLIBS) -o $@

$(TEST_PROGRAMS): %: %.o $(SUPPORT_OBJECTS) $(BUILD)/liboocsim.a
	$(LINK) $^ $(LDLIBS) -lcunit -o $@

test-programs: $(BUILD)/oocsim $(TEST_PROGRAMS)

test:
	@$(PACKAGES) install build test
	@echo "Building $(BUILD)/oocsim and the tests"
	@$(MAKE) $(INNER_FLAGS) test-programs
	@OOCSIM=$(BUILD)/oocsim $(FIXED_ADDRESSES) tests/run $(TEST_PROGRAMS)

demo:
	@$(PACKAGES) install build
	@echo "Building $(BUILD)/oocsim"
	@$(MAKE) $(INNER_FLAGS) all
	@mkdir -p $(DEMO)
	$(BUILD)/oocsim generate --entities 500k -o $(DEMO)/internet.topo
	$(BUILD)/oocsim partition $(DEMO)/internet.topo -o $(DEMO)/internet.net
	$(BUILD)/oocsim run $(DEMO)/internet.net --model poisson --until 1s --memory 10% --disk $(DEMO)

clean:
	$(RM) -r build

-include $(wildcard $(BUILD)/*/*.d $(BUILD)/*/*/*.d)
