# SPDX-License-Identifier: MIT
cmake_minimum_required(VERSION 3.22)
file(STRINGS kernel/version.h version REGEX "define WEIR_VERSION")
string(REGEX MATCH "[0-9.]+" version "${version}")
set_property(DIRECTORY PROPERTY CMAKE_CONFIGURE_DEPENDS kernel/version.h)
project(weir VERSION ${version} LANGUAGES C CXX)

option(WEIR_TESTS "Build the tests and the lab" OFF)
option(WEIR_FUZZ "Build for libFuzzer, which needs clang" OFF)
option(WEIR_WERROR "Treat warnings as errors" OFF)

if(NOT CMAKE_BUILD_TYPE)
  add_compile_options(-O2)
endif()
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)

find_program(CCACHE ccache)
if(CCACHE AND NOT CMAKE_CXX_COMPILER_LAUNCHER)
  set(CMAKE_C_COMPILER_LAUNCHER ${CCACHE})
  set(CMAKE_CXX_COMPILER_LAUNCHER ${CCACHE})
endif()

add_compile_options(-Wall -Wextra)
if(WEIR_WERROR)
  add_compile_options(-Werror)
endif()

if(WEIR_FUZZ)
  add_compile_options(-O1 -gline-tables-only -D_GLIBCXX_ASSERTIONS
    -fsanitize=fuzzer-no-link,address,undefined -fno-sanitize-recover=all)
endif()

include(GNUInstallDirs)
find_package(PkgConfig REQUIRED)
find_package(fmt REQUIRED)
find_package(nlohmann_json REQUIRED)
pkg_check_modules(libnl REQUIRED IMPORTED_TARGET libnl-3.0 libnl-genl-3.0)
pkg_check_modules(libbpf REQUIRED IMPORTED_TARGET libbpf)
pkg_check_modules(toml REQUIRED IMPORTED_TARGET tomlplusplus)

# <linux/weir.h> and <linux/weir_sched.h>
add_library(weir-uapi INTERFACE)
target_include_directories(weir-uapi INTERFACE kernel/include/uapi)

add_subdirectory(userspace)
add_subdirectory(tcp_cc)
add_subdirectory(packaging)
if(WEIR_TESTS)
  enable_testing()
  add_subdirectory(selftests)
elseif(WEIR_FUZZ)
  add_subdirectory(selftests/fuzz)
endif()
