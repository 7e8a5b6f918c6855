#include "pipeline/output/side_files.h"

#include "core/names.h"
#include "pipeline/output/manifest.h"

namespace whiteout {

fs::path layer_path(Layer layer, const fs::path& image) {
  return fit_name((kBookkeepingFolder / fs::path(name_of(layer)) / image)
                      .replace_extension(layer == Layer::kDepth ? ".pfm" : ".png"));
}

fs::path visibility_path(const fs::path& image) {
  return fit_name((kBookkeepingFolder / ("visibility" / image)).replace_extension(".json"));
}

fs::path echoes_path(const fs::path& scan) {
  return fit_name(kBookkeepingFolder / ("echoes" / scan).concat(".u8"));
}

fs::path thumbnail_path(const fs::path& image) {
  return fit_name((kBookkeepingFolder / ("thumbnails" / image)).concat(".jpg"));
}

std::vector<fs::path> side_files(const fs::path& image) {
  return {layer_path(Layer::kDepth, image),
          layer_path(Layer::kTransmittance, image),
          layer_path(Layer::kFlakes, image),
          layer_path(Layer::kCover, image),
          visibility_path(image),
          thumbnail_path(image)};
}

std::optional<LabelRecord> read_record(const fs::path& root, const fs::path& frame) {
  const fs::path file = root / visibility_path(frame);
  if (!fs::exists(file)) return std::nullopt;
  try {
    return blaming(file, [&] { return LabelRecord::from_json(read_json(file)); });
  } catch (const Json::exception& error) {
    throw FileError(file, std::string("is damaged; run `whiteout verify --redo` (") + error.what() + ')');
  }
}

EachRecord records_of(const fs::path& root, const std::function<bool(const Json&)>& is_wanted) {
  return [root, is_wanted](const auto& use) {
    for (const Manifest& list : {Manifest(root), Manifest::of_scans(root)}) {
      list.for_each_last_row([&](const Json& row) {
        if (!row.contains("objects") || (is_wanted && !is_wanted(row))) return;
        if (const std::optional<LabelRecord> record = read_record(root, path_of(row)))
          use(path_of(row), *record);
      });
    }
  };
}

}  // namespace whiteout
