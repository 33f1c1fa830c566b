# Installs the library with what find_package(ravine) and pkg-config need.
include(CMakePackageConfigHelpers)
include(GNUInstallDirs)

set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/ravine)
install(TARGETS ravine EXPORT ravine-targets INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(DIRECTORY cpp/include/ravine TYPE INCLUDE)
install(EXPORT ravine-targets NAMESPACE ravine:: DESTINATION ${package_dir})

get_target_property(RAVINE_LINKS_LAPACK ravine RAVINE_LINKS_LAPACK)
configure_package_config_file(cmake/ravine-config.cmake.in ravine-config.cmake
                              INSTALL_DESTINATION ${package_dir})
write_basic_package_version_file(ravine-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(FILES ${PROJECT_BINARY_DIR}/ravine-config.cmake
              ${PROJECT_BINARY_DIR}/ravine-config-version.cmake DESTINATION ${package_dir})

# The file finds the prefix from its own place, so that it holds wherever it is installed.
file(RELATIVE_PATH pc_headers ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig ${CMAKE_INSTALL_FULL_INCLUDEDIR})
set(pc_dependencies -pthread)
if(RAVINE_LINKS_LAPACK)
  get_target_property(lapack_flags ravine RAVINE_LAPACK_FLAGS)
  list(TRANSFORM lapack_flags REPLACE "^.*/([^/]+)\\.framework$" "-framework \\1")
  list(PREPEND pc_dependencies ${lapack_flags})
endif()
get_target_property(metis_flags ravine RAVINE_METIS_FLAGS)
if(metis_flags)
  list(PREPEND pc_dependencies ${metis_flags})
endif()
list(JOIN pc_dependencies " " pc_dependencies)
if(BUILD_SHARED_LIBS)
  set(pc_dependencies "\nLibs.private: ${pc_dependencies}")
endif()
configure_file(cmake/ravine.pc.in ravine.pc @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/ravine.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
