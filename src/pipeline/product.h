// One frame in one weather, from its files to encoded bytes.
#pragma once

#include <map>
#include <optional>
#include <string>

#include "io/json_file.h"
#include "pipeline/settings.h"

namespace whiteout {

struct Product {
  fs::path relative;
  std::string image;
  std::map<Layer, std::string> layers;
  Json row;  // of the manifest
};

// For a product whose row is marked "approximate".
std::string approximation_warning(const Product& product);

// Changes when any file that the image depends on does, by size and time of modification.
std::string input_stamp(const FrameFiles& files);

// Holds all that does not depend on the weather, and makes it on first need.
class FrameWork {
 public:
  FrameWork(FrameFiles files, InputOptions options);

  // `target` decides the image's format. Throws FileError.
  Product make(const Settings& settings, const Renderer& renderer, const fs::path& target);

  [[nodiscard]] const std::string& stamp() const { return stamp_; }

 private:
  const Scene& scene();

  FrameFiles files_;
  InputOptions options_;
  std::string stamp_;
  std::optional<Scene> scene_;
};

}  // namespace whiteout
