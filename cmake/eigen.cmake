# Finds Eigen on the system, or in the cmeel-eigen wheel that pip provides for a build.
find_package(Eigen3 CONFIG QUIET)
if(NOT Eigen3_FOUND OR Eigen3_VERSION VERSION_LESS 3.4)
  find_path(RAVINE_EIGEN_WHEEL Eigen3Config.cmake PATH_SUFFIXES cmeel.prefix/share/eigen3/cmake)
  if(NOT RAVINE_EIGEN_WHEEL)
    message(FATAL_ERROR "Ravine needs Eigen 3.4 or later. Install it (libeigen3-dev on Debian), "
                        "or set Eigen3_DIR to the folder that holds Eigen3Config.cmake.")
  endif()
  set(RAVINE_EIGEN_INCLUDE "${RAVINE_EIGEN_WHEEL}/../../../include/eigen3")
else()
  get_target_property(RAVINE_EIGEN_INCLUDE Eigen3::Eigen INTERFACE_INCLUDE_DIRECTORIES)
endif()
