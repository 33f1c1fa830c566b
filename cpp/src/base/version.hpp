#pragma once

// cmake/version.cmake defines these.

#include <string_view>

namespace ravine {

extern const std::string_view version;
/// Of the sources whose fields a snapshot lists, so that two builds of one version cannot misread
/// each other's.
extern const std::string_view snapshot_digest;

}  // namespace ravine
