# The example and the manual's C++ code as they were released, built against an installed Ravine.
cmake_minimum_required(VERSION 3.20)
project(ravine_released LANGUAGES CXX)

find_package(ravine REQUIRED)
find_package(Eigen3 REQUIRED)
enable_testing()

foreach(program solve interface max_of_quadratics nonsmooth)
  add_executable(${program} ${program}.cpp)
  target_link_libraries(${program} PRIVATE ravine::ravine)
  add_test(NAME ${program} COMMAND ${program})
endforeach()
target_link_libraries(max_of_quadratics PRIVATE Eigen3::Eigen)
target_link_libraries(nonsmooth PRIVATE Eigen3::Eigen)

# This program checks nothing itself. It prints its value first, and the least is 0.
set_tests_properties(interface PROPERTIES
                     PASS_REGULAR_EXPRESSION "^(0|[0-9.]+e-(0[7-9]|[1-9][0-9]+)): ")
