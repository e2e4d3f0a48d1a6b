/* Starts a run's threads, and tells the observer how they get on until they have all left. */
#ifndef ENGINE_CREW_H
#define ENGINE_CREW_H

#include "engine/run.h"

/* On false, run->fault has the cause. */
bool crew_run(struct run *run);

#endif
