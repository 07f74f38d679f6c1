# SPDX-License-Identifier: MIT
# A router needs only `weir`, so weird is left out where its libraries are missing.
pkg_check_modules(weird QUIET IMPORTED_TARGET grpc++ protobuf prometheus-cpp-core libcrypto zlib)
find_library(WEIR_CIVETWEB civetweb)
find_program(WEIR_PROTOC protoc)
if(NOT weird_FOUND OR NOT WEIR_CIVETWEB OR NOT WEIR_PROTOC)
  message(NOTICE "weird is not built: `scripts/packages.sh daemon` installs what it needs")
  return()
endif()
find_package(Threads REQUIRED)

set(generated ${PROJECT_BINARY_DIR}/proto)
file(MAKE_DIRECTORY ${generated})
foreach(name etcd weir/v1/allocator weir/v1/store)
  add_custom_command(OUTPUT ${generated}/${name}.pb.cc ${generated}/${name}.pb.h
    COMMAND ${WEIR_PROTOC} -I proto --cpp_out ${generated} proto/${name}.proto
    WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR}
    DEPENDS proto/${name}.proto)
  list(APPEND messages ${generated}/${name}.pb.cc)
endforeach()

add_library(weird-parts STATIC
  agent/agent.cpp
  agent/allocator_client.cpp
  agent/applier.cpp
  agent/link_monitor.cpp
  agent/meters.cpp
  allocator/allocator.cpp
  allocator/election.cpp
  allocator/policy_source.cpp
  allocator/sessions.cpp
  commands/fleet.cpp
  fleet/etcd.cpp
  fleet/leader.cpp
  fleet/records.cpp
  fleet/status.cpp
  fleet/worker.cpp
  rpc/messages.cpp
  rpc/rpc.cpp
  rpc/tls.cpp
  runtime/log.cpp
  runtime/monitor.cpp
  runtime/process.cpp
  ${messages})
target_include_directories(weird-parts SYSTEM PRIVATE ${generated})
target_link_libraries(weird-parts PUBLIC weir-common Threads::Threads
  PRIVATE PkgConfig::weird ${WEIR_CIVETWEB})

add_executable(weird main.cpp)
target_link_libraries(weird PRIVATE weird-parts CLI11::CLI11)
target_link_options(weird PRIVATE -Wl,--as-needed)
# These files run once and are slow to optimize. They do not get -O0, because the linker could then
# pick their unoptimized copies of templates for the whole program.
set_source_files_properties(main.cpp commands/fleet.cpp PROPERTIES COMPILE_OPTIONS -O1)

install(TARGETS weird RUNTIME DESTINATION ${CMAKE_INSTALL_BINDIR})
install(DIRECTORY proto/weir DESTINATION ${CMAKE_INSTALL_DATADIR}/weir/proto)
