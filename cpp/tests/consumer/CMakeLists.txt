# A project outside Ravine. With RAVINE_SOURCE it adds that folder, and otherwise finds the package.
cmake_minimum_required(VERSION 3.20)
project(consumer LANGUAGES CXX)

if(RAVINE_SOURCE)
  add_subdirectory(${RAVINE_SOURCE} ravine)
else()
  find_package(ravine REQUIRED)
endif()
find_package(Eigen3 REQUIRED)

add_executable(consumer consumer.cpp)
target_compile_options(consumer PRIVATE -Wall -Wextra -Werror)
target_link_libraries(consumer PRIVATE ravine::ravine Eigen3::Eigen)
