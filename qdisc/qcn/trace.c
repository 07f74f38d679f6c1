// SPDX-License-Identifier: GPL-2.0
#include "cnm_event.h"

#define CREATE_TRACE_POINTS
#include "trace.h"
