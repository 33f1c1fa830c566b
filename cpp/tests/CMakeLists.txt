find_package(doctest REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_executable(ravine_tests ${sources})
ravine_configure(ravine_tests)
ravine_unite_by_folder(ravine_tests ${sources})
set_source_files_properties(main.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
target_include_directories(ravine_tests SYSTEM PRIVATE ${RAVINE_EIGEN_INCLUDE})
target_link_libraries(ravine_tests PRIVATE ravine::ravine doctest::doctest Threads::Threads)

foreach(level baseline avx2 avx512)
  add_test(NAME ravine_${level} COMMAND ravine_tests)
  set_tests_properties(ravine_${level} PROPERTIES ENVIRONMENT RAVINE_ISA=${level})
endforeach()
