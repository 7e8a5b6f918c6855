// Where the files that describe an image lie in an output, relative to its root.
#pragma once

#include "labels/label_record.h"
#include "pipeline/options/settings.h"

namespace whiteout {

fs::path layer_path(Layer layer, const fs::path& image);
fs::path visibility_path(const fs::path& image);
fs::path echoes_path(const fs::path& scan);
fs::path thumbnail_path(const fs::path& image);
// All of the above.
std::vector<fs::path> side_files(const fs::path& image);

// Nothing if the frame has none. Throws FileError.
std::optional<LabelRecord> read_record(const fs::path& root, const fs::path& frame);

// The visibility files of an output, or of those of its frames that `is_wanted` by their rows.
EachRecord records_of(const fs::path& root, const std::function<bool(const Json& row)>& is_wanted = {});

}  // namespace whiteout
