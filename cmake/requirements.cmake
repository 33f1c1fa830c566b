# Refuses a compiler or a target that cannot build the library, before it prints pages of errors.
set(oldest_GNU 11)
set(oldest_Clang 16)  # The first that compiles the ranges of libstdc++, and has all of its own.
set(oldest_AppleClang 15)
set(oldest "${oldest_${CMAKE_CXX_COMPILER_ID}}")
if(MSVC OR (oldest AND CMAKE_CXX_COMPILER_VERSION VERSION_LESS oldest))
  # The leading space keeps CMake from wrapping the line.
  message(FATAL_ERROR " Ravine needs GCC ${oldest_GNU}, Clang ${oldest_Clang} or Apple Clang "
          "${oldest_AppleClang}, or later, but found ${CMAKE_CXX_COMPILER_ID} "
          "${CMAKE_CXX_COMPILER_VERSION}. Set CXX to a newer compiler.")
endif()

set(oldest_macos 13.3)  # For std::to_chars of a double.
if(APPLE AND CMAKE_OSX_DEPLOYMENT_TARGET AND CMAKE_OSX_DEPLOYMENT_TARGET VERSION_LESS oldest_macos)
  message(FATAL_ERROR " Ravine needs macOS ${oldest_macos} or later, but MACOSX_DEPLOYMENT_TARGET "
          "is ${CMAKE_OSX_DEPLOYMENT_TARGET}.")
endif()
