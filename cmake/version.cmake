# Writes version.cpp, and writes it again when a source changes that a saved snapshot depends on.
file(GLOB_RECURSE snapshot_sources ${PROJECT_SOURCE_DIR}/cpp/src/nonsmooth/*
     ${PROJECT_SOURCE_DIR}/cpp/src/proof/ray.* ${PROJECT_SOURCE_DIR}/cpp/src/proof/constraints.*)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${snapshot_sources})
set(snapshot_digest "")
foreach(source ${snapshot_sources})
  file(SHA1 ${source} digest)
  string(SHA1 snapshot_digest ${snapshot_digest}${digest})
endforeach()
configure_file(${CMAKE_CURRENT_LIST_DIR}/version.cpp.in generated/version.cpp)
