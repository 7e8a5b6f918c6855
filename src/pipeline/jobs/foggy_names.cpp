#include "pipeline/jobs/foggy_names.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "io/walk.h"
#include "pipeline/output/companions.h"

namespace whiteout {
namespace {

// Empty for a cell without fog.
std::string beta_of(const Cell& cell) {
  const std::optional<double> visibility_m = cell.settings.weather.fog.visibility_m;
  return visibility_m ? fmt::format("{:.2g}", std::log(20.0) / *visibility_m) : "";
}

// leftImg8bit/val/ulm/X_leftImg8bit.png becomes leftImg8bit_foggy/val/ulm/X_leftImg8bit_foggy_beta_0.01.png.
fs::path foggy_name(const fs::path& image, const std::string& beta) {
  const std::string folder = *image.begin();
  return fit_name(fs::path(folder + "_foggy") / image.parent_path().lexically_relative(folder) /
                  (image.stem().string() + "_foggy_beta_" + beta + image.extension().string()));
}

// Those of this cell's density whose image has gone from it.
void remove_stale_names(const Cell& cell, const fs::path& root) {
  const std::string ending = "_foggy_beta_" + beta_of(cell);
  for (const std::string camera : {"leftImg8bit", "rightImg8bit"}) {
    const fs::path folder = root / (camera + "_foggy");
    if (!fs::is_directory(folder)) continue;
    for (const fs::path name : list_files(folder)) {
      const std::string stem = name.stem();
      if (!stem.ends_with(ending) || fs::is_symlink(folder / name)) continue;
      const fs::path image = stem.substr(0, stem.size() - ending.size()) + name.extension().string();
      if (!fs::exists(cell.root / camera / name.parent_path() / image)) remove_file(folder / name);
    }
  }
}

}  // namespace

void check_naming(const JobPlan& plan) {
  if (plan.cells[0].settings.naming != Naming::kFoggyCityscapes) return;
  for (const std::string& image : plan.images) {
    if (!image.starts_with("leftImg8bit") && !image.starts_with("rightImg8bit")) {
      throw UsageError("--naming foggy-cityscapes needs Cityscapes' root as the input, and " + image +
                       " is not in its leftImg8bit");
    }
  }
  std::set<std::string> betas;
  for (const Cell& cell : plan.cells) {
    if (!betas.insert(beta_of(cell)).second || beta_of(cell).empty()) {
      throw UsageError(
          "--naming foggy-cityscapes tells images apart by their fog alone, so each cell needs a density of "
          "its own");
    }
  }
}

void offer_under_other_names(const Dataset& dataset, const JobPlan& plan, const fs::path& root) {
  if (plan.cells[0].settings.naming != Naming::kFoggyCityscapes) return;
  for (const Cell& cell : plan.cells) {
    remove_stale_names(cell, root);
    for (const std::string& image : plan.images) {
      if (fs::exists(cell.root / image))
        hard_link_file(cell.root / image, root / foggy_name(image, beta_of(cell)));
    }
  }
  if (root == plan.cells[0].root) return;
  // One set of labels serves all densities here, so it is the source's.
  Settings plain = plan.cells[0].settings;
  plain.labels = {};
  place_companions(dataset, root, plain, [&](const std::string& image) {
    return std::ranges::any_of(plan.cells, [&](const Cell& cell) { return fs::exists(cell.root / image); });
  });
}

}  // namespace whiteout
