find_package(doctest REQUIRED)
add_compile_options($<$<CONFIG:Release>:-O1>)  # More would cost the compiler more than it saves.

# ravine_add_tests(NAME FOLDER) makes a program of the folder's tests, run at each instruction set.
function(ravine_add_tests name folder)
  file(GLOB sources CONFIGURE_DEPENDS ${folder}/*.cpp)
  add_executable(${name} ${sources})
  ravine_configure(${name})
  ravine_unite_by_folder(${name} ${sources})
  target_include_directories(${name} SYSTEM PRIVATE ${RAVINE_EIGEN_INCLUDE})
  target_link_libraries(${name} PRIVATE ravine_test_main doctest::doctest Threads::Threads)
  foreach(sweeps ${ravine_sweeps})
    string(REPLACE ravine_ "" level ${sweeps})
    add_test(NAME ${name}_${level} COMMAND ${name})
    set_tests_properties(${name}_${level} PROPERTIES ENVIRONMENT RAVINE_ISA=${level})
  endforeach()
endfunction()

add_library(ravine_test_main OBJECT main.cpp)
target_link_libraries(ravine_test_main PRIVATE doctest::doctest)

ravine_add_tests(public_tests public)
target_link_libraries(public_tests PRIVATE ravine::ravine)

# A shared library hides the internal parts, so their tests link its objects.
ravine_add_tests(internal_tests internal)
target_include_directories(internal_tests PRIVATE $<TARGET_PROPERTY:ravine,INCLUDE_DIRECTORIES>)
target_compile_definitions(internal_tests PRIVATE Eigen=RavineEigen)
target_link_libraries(internal_tests PRIVATE $<TARGET_OBJECTS:ravine> ${ravine_sweeps}
                      $<TARGET_NAME_IF_EXISTS:LAPACK::LAPACK> $<TARGET_PROPERTY:ravine,RAVINE_METIS_FLAGS>)
add_dependencies(internal_tests ravine)
