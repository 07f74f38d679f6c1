# SPDX-License-Identifier: MIT
option(WEIR_DEMO_ONLY "Of the tests, build only the demo, which needs no test framework" OFF)

add_subdirectory(lab)
if(NOT WEIR_DEMO_ONLY)
  add_subdirectory(scenarios)
endif()
