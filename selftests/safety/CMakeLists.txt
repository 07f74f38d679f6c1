# SPDX-License-Identifier: MIT
add_executable(weir-safety
  churn.cpp dumps.cpp hierarchy.cpp killed.cpp limits.cpp no_memory.cpp rig.cpp time.cpp)
target_compile_options(weir-safety PRIVATE -O0)
target_include_directories(weir-safety PRIVATE ../scenarios)
target_link_libraries(weir-safety PRIVATE lab-main libweir PkgConfig::libnl)
