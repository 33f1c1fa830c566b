# The C++ of the releases' examples and manuals, taken from git and built against an installed Ravine.
cmake_minimum_required(VERSION 3.20)
project(ravine_released LANGUAGES CXX)

find_package(ravine REQUIRED)
find_package(Eigen3 REQUIRED)
find_package(Python REQUIRED)
enable_testing()

set(code ${PROJECT_BINARY_DIR}/code)
file(REMOVE_RECURSE ${code})
execute_process(COMMAND ${Python_EXECUTABLE} ${PROJECT_SOURCE_DIR}/../releases.py ${code}
                COMMAND_ERROR_IS_FATAL ANY)
file(GLOB programs ${code}/*.cpp)
if(NOT programs)
  message(WARNING "There is no git history, so no released code is built.")
  return()
endif()

foreach(source ${programs} fragments.cpp)
  get_filename_component(program ${source} NAME_WE)
  add_executable(${program} ${source})
  target_link_libraries(${program} PRIVATE ravine::ravine Eigen3::Eigen)
  target_include_directories(${program} PRIVATE ${code})
  add_test(NAME ${program} COMMAND ${program})
endforeach()

# The manual's program checks nothing itself. It prints its value first, and the least is 0.
foreach(source ${programs})
  file(STRINGS ${source} is_the_manuals REGEX "ravine_like")
  get_filename_component(program ${source} NAME_WE)
  if(is_the_manuals)
    set_tests_properties(${program} PROPERTIES
                         PASS_REGULAR_EXPRESSION "^(0|[0-9.]+e-(0[7-9]|[1-9][0-9]+)): ")
  endif()
endforeach()
