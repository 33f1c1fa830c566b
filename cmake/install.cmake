# Installs the library with what find_package(ravine) needs.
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
