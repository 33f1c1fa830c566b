include(${PROJECT_SOURCE_DIR}/cmake/eigen.cmake)
include(${PROJECT_SOURCE_DIR}/cmake/version.cmake)
find_package(Threads REQUIRED)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS src/*.cpp)
list(FILTER sources EXCLUDE REGEX "kernels/sweeps\\.cpp$")
list(APPEND sources ${CMAKE_CURRENT_BINARY_DIR}/generated/version.cpp)
if(RAVINE_PYTHON)
  add_library(ravine STATIC ${sources})
else()
  add_library(ravine ${sources})
endif()
add_library(ravine::ravine ALIAS ravine)
ravine_configure(ravine)
ravine_unite_by_folder(ravine ${sources})
target_include_directories(ravine PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>
                           PRIVATE src)
target_include_directories(ravine SYSTEM PRIVATE ${RAVINE_EIGEN_INCLUDE})
target_link_libraries(ravine PRIVATE Threads::Threads)

# Our copy of Eigen gets a namespace of its own. Otherwise the linker may merge its inline functions
# with those of a program that is compiled for another instruction set, and so another alignment.
target_compile_definitions(ravine PRIVATE Eigen=RavineEigen)

# The Python module borrows SciPy's LAPACK when it is imported. One file knows the difference, so
# the other objects serve for both the module and the library.
set(routines src/linalg/dense/routines.cpp)
set_source_files_properties(${routines} src/linalg/dense/without_lapack.cpp
                            PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
if(RAVINE_USE_LAPACK AND NOT RAVINE_PYTHON)
  set(BLA_SIZEOF_INTEGER 4)
  find_package(LAPACK)
  if(LAPACK_FOUND)
    target_link_libraries(ravine PRIVATE LAPACK::LAPACK)
    set_source_files_properties(${routines} PROPERTIES COMPILE_DEFINITIONS RAVINE_LINKS_LAPACK)
    set_target_properties(ravine PROPERTIES RAVINE_LINKS_LAPACK ON
                          RAVINE_LAPACK_FLAGS "${LAPACK_LINKER_FLAGS};${LAPACK_LIBRARIES}")
  endif()
endif()

# Likewise the module borrows METIS from a wheel.
set(dissection src/linalg/factor/nested_dissection.cpp)
set_source_files_properties(${dissection} PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
if(RAVINE_USE_METIS AND NOT RAVINE_PYTHON AND NOT CMAKE_CROSSCOMPILING)
  find_path(RAVINE_METIS_INCLUDE metis.h)
  # A static METIS would need its GKlib too.
  find_library(RAVINE_METIS_LIBRARY ${CMAKE_SHARED_LIBRARY_PREFIX}metis${CMAKE_SHARED_LIBRARY_SUFFIX})
  if(RAVINE_METIS_INCLUDE AND RAVINE_METIS_LIBRARY)
    target_link_libraries(ravine PRIVATE ${RAVINE_METIS_LIBRARY})
    set_source_files_properties(${dissection} PROPERTIES COMPILE_DEFINITIONS RAVINE_LINKS_METIS
                                INCLUDE_DIRECTORIES ${RAVINE_METIS_INCLUDE})
    set_target_properties(ravine PROPERTIES RAVINE_METIS_FLAGS ${RAVINE_METIS_LIBRARY})
  endif()
endif()

# Compiles the sweeps for one instruction set, with vectors of that many bytes.
function(ravine_add_sweeps level bytes)
  add_library(ravine_${level} OBJECT src/kernels/sweeps.cpp)
  ravine_configure(ravine_${level})
  target_include_directories(ravine_${level} PRIVATE src)
  target_compile_definitions(ravine_${level} PRIVATE RAVINE_SWEEPS=${level}_sweeps
                             RAVINE_VECTOR_BYTES=${bytes})
  # The compiler may not write a loop twice and choose by the arrays' addresses. The two would fuse
  # different products with their sums, and the same input would not always give the same bits.
  target_compile_options(ravine_${level} PRIVATE -ffp-contract=fast ${ARGN}
    $<IF:$<CXX_COMPILER_ID:GNU>,--param=vect-max-version-for-alias-checks=0,-fno-vectorize>)
  target_sources(ravine PRIVATE $<TARGET_OBJECTS:ravine_${level}>)
  set(ravine_sweeps ${ravine_sweeps} ravine_${level} PARENT_SCOPE)
endfunction()

ravine_add_sweeps(baseline 16)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "^(x86_64|AMD64|amd64)$")
  ravine_add_sweeps(avx2 32 -mavx2 -mfma)
  ravine_add_sweeps(avx512 64 -mavx512f -mavx512dq -mavx512vl -mfma)
  target_compile_definitions(ravine PRIVATE RAVINE_X86_SWEEPS)
endif()

if(RAVINE_TESTS)
  add_subdirectory(tests)
endif()
