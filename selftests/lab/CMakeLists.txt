# SPDX-License-Identifier: MIT
find_package(Threads REQUIRED)

add_library(lab STATIC
  address.cpp capture.cpp certificates.cpp cnm.cpp counters.cpp daemon.cpp description.cpp edges.cpp
  fabric.cpp feedback.cpp flow.cpp frame.cpp incast.cpp genl_dump.cpp loop.cpp measure.cpp netlink.cpp
  netshare.cpp network.cpp node.cpp peers.cpp player.cpp
  probe.cpp roles.cpp routing.cpp system.cpp tcp.cpp udp.cpp)
set_source_files_properties(certificates.cpp PROPERTIES
  COMPILE_DEFINITIONS WEIR_TOP="${PROJECT_SOURCE_DIR}")
target_include_directories(lab PUBLIC .)
target_link_libraries(lab PUBLIC weir-uapi fmt::fmt Threads::Threads
  PRIVATE PkgConfig::libnl nlohmann_json::nlohmann_json)

add_library(lab-main OBJECT main.cpp report.cpp)
target_link_libraries(lab-main PUBLIC lab PRIVATE nlohmann_json::nlohmann_json)
