#include "pipeline/output_tree.h"

#include <fmt/format.h>

#include <algorithm>

#include "core/names.h"
#include "io/walk.h"

namespace whiteout {
namespace {

constexpr std::array kAllLayers{Layer::kDepth, Layer::kTransmittance, Layer::kFlakes};

bool is_present(const fs::path& path) { return fs::exists(fs::symlink_status(path)); }

}  // namespace

fs::path layer_path(const fs::path& root, Layer layer, const fs::path& image) {
  return (root / kBookkeepingFolder / name_of(layer) / image)
      .replace_extension(layer == Layer::kDepth ? ".pfm" : ".png");
}

OutputTree::OutputTree(fs::path root, const Dataset& dataset, RunRecord record, const Settings& settings)
    : root_(std::move(root)),
      dataset_(dataset),
      record_(std::move(record)),
      settings_(settings),
      manifest_(root_ / kBookkeepingFolder / "manifest.jsonl") {
  const fs::path file = root_ / kRunRecord;
  if (!fs::exists(file)) {
    if (!settings.overwrite) refuse_foreign_files();
    return;
  }
  std::vector<std::string> differences;
  try {
    differences =
        record_.pixel_differences(blaming(file, [&] { return RunRecord::from_json(read_json(file)); }));
  } catch (const FileError& unreadable) {
    differences = {unreadable.what()};
  }
  holds_other_weather_ = !differences.empty();
  if (settings.overwrite) return;
  if (holds_other_weather_) {
    throw UsageError(
        fmt::format("{}: holds the output of another run ({}). Choose another folder, or pass --overwrite",
                    root_.string(), fmt::join(differences, "; ")));
  }
  manifest_.for_each_row([&](const Json& row) {
    const Json stamp = row.value("input_stamp", Json());
    const Json bytes = row.value("bytes", Json());
    if (stamp.is_string() && bytes.is_number_unsigned()) done_[path_of(row)] = {stamp, bytes};
  });
}

void OutputTree::refuse_foreign_files() const {
  if (!fs::exists(root_)) return;
  for (const std::string& image : dataset_.images()) {
    if (is_present(root_ / image)) {
      throw UsageError(fmt::format(
          "{}: exists, and is not from a run of Whiteout. Choose another folder, or pass --overwrite",
          (root_ / image).string()));
    }
  }
}

bool OutputTree::has(const fs::path& image, const std::string& input_stamp) const {
  const auto done = done_.find(image);
  std::error_code absent;
  return done != done_.end() && done->second.input_stamp == input_stamp &&
         fs::file_size(root_ / image, absent) == done->second.bytes &&
         std::ranges::all_of(settings_.emit,
                             [&](Layer layer) { return fs::exists(layer_path(root_, layer, image)); });
}

void OutputTree::remove_image(const fs::path& image) const {
  fs::remove(root_ / image);
  for (const Layer layer : kAllLayers) fs::remove(layer_path(root_, layer, image));
}

void OutputTree::begin() {
  const std::scoped_lock lock(mutex_);
  if (has_begun_) return;
  if (holds_other_weather_) {
    // Before the record changes, so that no crash can leave the old weather under the new name.
    manifest_.for_each_row([&](const Json& row) { remove_image(path_of(row)); });
    manifest_.compact(root_);
  }
  write_file(root_ / kRunRecord, record_.to_json().dump(2) + '\n');
  has_begun_ = true;
}

void OutputTree::store(const Product& product) {
  begin();
  for (const Layer layer : kAllLayers) {
    const fs::path file = layer_path(root_, layer, product.relative);
    if (const auto bytes = product.layers.find(layer); bytes != product.layers.end()) {
      write_file(file, bytes->second);
    } else {
      fs::remove(file);  // of an earlier image
    }
  }
  write_file(root_ / product.relative, product.image);
  const std::scoped_lock lock(mutex_);
  manifest_.append(product.row);
}

// A file that is no link may be the user's own work, and is replaced only on request.
void OutputTree::place_companion(const std::string& file) const {
  const fs::path source = dataset_.root() / file;
  const fs::path target = root_ / file;
  const bool is_link = fs::is_symlink(target);
  if (!fs::is_regular_file(source) || (is_present(target) && !is_link && !settings_.overwrite)) return;
  if (settings_.companions == Companions::kCopy) {
    copy_file_atomically(source, target);
  } else if (!is_link || fs::read_symlink(target) != source) {
    link_file(source, target);
  }
}

void OutputTree::finish() {
  begin();
  if (settings_.companions != Companions::kNone) {
    for (const std::string& file : dataset_.companions()) place_companion(file);
  }
  manifest_.compact(root_);
}

}  // namespace whiteout
