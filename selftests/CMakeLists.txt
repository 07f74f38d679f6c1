# SPDX-License-Identifier: MIT
option(WEIR_DEMO_ONLY "Of the tests, build only the demo, which needs no test framework" OFF)

add_subdirectory(lab)
add_subdirectory(demo)
if(NOT WEIR_DEMO_ONLY)
  add_subdirectory(algo)
  add_subdirectory(bench)
  add_subdirectory(netlink)
  add_subdirectory(scenarios)
  add_subdirectory(unit)
endif()
