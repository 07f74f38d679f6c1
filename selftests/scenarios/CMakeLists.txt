# SPDX-License-Identifier: MIT
# A scenario registers itself, so a new file needs no entry here.
file(GLOB_RECURSE scenarios CONFIGURE_DEPENDS *.cpp ../bench/cost_*.cpp ../fuzz/modules/*.cpp)
file(GLOB_RECURSE safety CONFIGURE_DEPENDS safety/*.cpp)
list(REMOVE_ITEM scenarios ${safety})
include_directories(. ${PROJECT_SOURCE_DIR}/kernel)

# Only these files get the tree's path, so that ccache can share the others between checkouts.
file(GLOB readers CONFIGURE_DEPENDS sched/readme.cpp ../bench/cost_*.cpp)
set_source_files_properties(${readers} PROPERTIES
  COMPILE_DEFINITIONS WEIR_TOP="${PROJECT_SOURCE_DIR}")

add_executable(weir-lab ${scenarios})
target_link_libraries(weir-lab PRIVATE lab-main libweir)

# These scenarios change the whole kernel, so they are a separate program that runs only in guests.
add_executable(weir-safety ${safety})
target_compile_options(weir-safety PRIVATE -O0)
target_link_libraries(weir-safety PRIVATE lab-main libweir PkgConfig::libnl)
