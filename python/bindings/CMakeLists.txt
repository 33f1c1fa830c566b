find_package(Python REQUIRED COMPONENTS Interpreter Development.Module)
find_package(pybind11 3.0 CONFIG REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
pybind11_add_module(_core NO_EXTRAS ${sources})
ravine_configure(_core)
ravine_unite_by_folder(_core ${sources})
target_include_directories(_core PRIVATE ${PROJECT_SOURCE_DIR}/cpp/src)  # For the few without Eigen.
target_link_libraries(_core PRIVATE ravine::ravine)
install(TARGETS _core DESTINATION ravine)
