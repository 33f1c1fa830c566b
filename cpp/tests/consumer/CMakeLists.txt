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
# With -march=native, GCC 12 warns about its own AVX-512 header.
target_compile_options(consumer PRIVATE -Wall -Wextra -Werror 
                       $<$<CXX_COMPILER_ID:GNU>:-Wno-maybe-uninitialized>)
target_link_libraries(consumer PRIVATE ravine::ravine Eigen3::Eigen)
