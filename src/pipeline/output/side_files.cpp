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

EachRecord records_of(const fs::path& root, const std::function<bool(const Json&)>& is_wanted) {
  return [root, is_wanted](const auto& use) {
    Manifest(root).for_each_last_row([&](const Json& row) {
      const fs::path file = root / visibility_path(path_of(row));
      if (!row.contains("objects") || (is_wanted && !is_wanted(row)) || !fs::exists(file)) return;
      try {
        use(path_of(row), read_json(file));
      } catch (const Json::exception& error) {
        throw FileError(file, std::string("is damaged; run `whiteout verify --redo` (") + error.what() + ')');
      }
    });
  };
}

}  // namespace whiteout
