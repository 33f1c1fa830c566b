cmake_minimum_required(VERSION 3.20)
project(ravine_example LANGUAGES CXX)

find_package(ravine REQUIRED)

add_executable(solve solve.cpp)
target_link_libraries(solve PRIVATE ravine::ravine)
