cmake_minimum_required(VERSION 3.20...4.0)
project(ravine VERSION 0.2.0 LANGUAGES CXX)
include(cmake/requirements.cmake)

option(RAVINE_PYTHON "Build the Python module in place of the installable library" OFF)
option(RAVINE_USE_LAPACK "Link the system's BLAS and LAPACK, if they are found" ON)
option(RAVINE_USE_METIS "Link the system's METIS, if it is found" ON)
option(RAVINE_TESTS "Build the C++ tests, which need doctest" OFF)
option(RAVINE_UNITY "Compile a folder at a time, which reads Eigen far less often" ON)
option(RAVINE_WERROR "Treat compiler warnings as errors" OFF)

if(PROJECT_SOURCE_DIR STREQUAL CMAKE_SOURCE_DIR AND NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)

# What every target of this project is compiled with.
function(ravine_configure target)
  target_compile_features(${target} PUBLIC cxx_std_20)
  target_compile_options(${target} PRIVATE -Wall -Wextra -Wshadow
                         $<$<BOOL:${RAVINE_WERROR}>:-Werror>)
  # The checks of input and the proofs need IEEE arithmetic, whatever flags a parent project sets.
  target_compile_options(${target} PRIVATE -fno-fast-math)
  set_target_properties(${target} PROPERTIES POSITION_INDEPENDENT_CODE ON
                        CXX_VISIBILITY_PRESET hidden VISIBILITY_INLINES_HIDDEN ON)
endfunction()

function(ravine_unite_by_folder target)
  set_target_properties(${target} PROPERTIES UNITY_BUILD ${RAVINE_UNITY} UNITY_BUILD_MODE GROUP)
  foreach(source ${ARGN})
    file(RELATIVE_PATH path ${CMAKE_CURRENT_SOURCE_DIR} ${source})
    if(path MATCHES "^src/([^/]+)/")  # A layer's subfolders go with it.
      set(folder ${CMAKE_MATCH_1})
    else()
      set(folder other)
    endif()
    set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${folder})
  endforeach()
endfunction()

if(RAVINE_TESTS)
  enable_testing()
endif()
add_subdirectory(cpp)
if(RAVINE_PYTHON)
  add_subdirectory(python/bindings)
else()
  include(cmake/install.cmake)
endif()
