#include "pipeline/jobs/foggy_names.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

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

constexpr const char* kImageKey = "image";  // in a name's row: the hash of the image that it stands for

void offer_names(const Cell& cell, const fs::path& root, Ledger& ledger) {
  Manifest(cell.root).for_each_last_row([&](const Json& row) {
    const fs::path image = cell.root / path_of(row);
    const fs::path name = foggy_name(path_of(row), beta_of(cell));
    if (!fs::exists(image)) return;
    const Json source{{kImageKey, row["hash"]}};
    if (!ledger.is_current(name, source))
      ledger.put(
          name, source, [&] { return read_file(image); }, [&] { hard_link_file(image, root / name); });
  });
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

void offer_under_other_names(const JobPlan& plan, const fs::path& root, CompanionSupply& companions,
                             Remarks& remarks) {
  // One set of labels serves all densities, so it is the source's.
  Settings plain = plan.cells[0].settings;
  plain.labels = {};
  const ProgressMark progress(plan.cells[0].root);
  Ledger ledger(root, Manifest::of_products(root), plain.overwrite, progress);
  const bool offers = plain.naming == Naming::kFoggyCityscapes;
  std::set<std::string> betas;
  for (const Cell& cell : plan.cells) {
    if (offers) offer_names(cell, root, ledger);
    betas.insert(beta_of(cell));
  }
  // Those of an earlier grid's other densities stay, as its cells do.
  ledger.clear_away([&](const Json& row) {
    const std::string stem = path_of(row).stem();
    return row.contains(kImageKey) && (plain.overwrite || betas.contains(stem.substr(stem.rfind('_') + 1)));
  });
  remarks.warn(ledger.users_work(), kKeptAsUsersWork);
  if (!offers || root == plan.cells[0].root) return;
  const auto has_image = [&](const std::string& image) {
    return std::ranges::any_of(plan.cells, [&](const Cell& cell) { return fs::exists(cell.root / image); });
  };
  companions.place({.root = root, .settings = plain, .progress = progress, .has_image = has_image}, remarks);
}

}  // namespace whiteout
