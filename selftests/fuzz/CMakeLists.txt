# SPDX-License-Identifier: MIT
# Each file but main.cpp is a target for libFuzzer. run.sh builds them, in a folder of their own.
file(GLOB targets CONFIGURE_DEPENDS *.cpp)
include_directories(${PROJECT_SOURCE_DIR}/kernel ${PROJECT_SOURCE_DIR}/userspace)

if(NOT WEIR_FUZZ)
  # Only so that the linters know their flags.
  add_library(fuzz-targets OBJECT ${targets})
  target_compile_options(fuzz-targets PRIVATE -O0)
  target_link_libraries(fuzz-targets PRIVATE libweir)
  return()
endif()

file(GLOB_RECURSE algo CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/kernel/algo/*.c)
add_library(fuzzed STATIC main.cpp ${algo} ${PROJECT_SOURCE_DIR}/userspace/tc/value.c)
target_link_libraries(fuzzed PUBLIC libweir)
# Where addresses are very random, older ASan often crashes as a PIE starts.
target_link_options(fuzzed INTERFACE -fsanitize=fuzzer,address,undefined -no-pie)

list(FILTER targets EXCLUDE REGEX /main.cpp$)
foreach(source ${targets})
  get_filename_component(name ${source} NAME_WE)
  add_executable(fuzz-${name} ${source})
  target_link_libraries(fuzz-${name} PRIVATE fuzzed)
endforeach()
