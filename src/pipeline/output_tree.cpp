#include "pipeline/output_tree.h"

#include <fmt/format.h>

#include <algorithm>

#include "io/walk.h"
#include "pipeline/honest_labels.h"

namespace whiteout {
namespace {

bool is_present(const fs::path& path) { return fs::exists(fs::symlink_status(path)); }

}  // namespace

OutputTree::OutputTree(fs::path root, const std::vector<std::string>& images, RunRecord record,
                       Settings settings)
    : root_(std::move(root)), record_(std::move(record)), settings_(std::move(settings)), manifest_(root_) {
  if (settings_.overwrite || !fs::exists(root_)) return;
  // Looked for first: a shard that starts meanwhile writes its record before its images.
  const auto in_the_way =
      std::ranges::find_if(images, [&](const std::string& image) { return is_present(root_ / image); });
  if (in_the_way != images.end() && !fs::exists(root_ / kRunRecord)) {
    throw UsageError(
        (root_ / *in_the_way).string() +
        ": exists, and is not from a run of Whiteout. Choose another folder, or pass --overwrite");
  }
  std::ignore = holds_other_weather();
  manifest_.for_each_row([&](const Json& row) {
    if (!std::ranges::binary_search(images, path_of(row).native())) return;  // another shard's
    const Json stamp = row.value("input_stamp", Json());
    const Json bytes = row.value("bytes", Json());
    if (stamp.is_string() && bytes.is_number_unsigned()) done_[path_of(row)] = {stamp, bytes, files_of(row)};
  });
}

// Throws if it does, and may not be overwritten.
bool OutputTree::holds_other_weather() const {
  const fs::path file = root_ / kRunRecord;
  if (!fs::exists(file)) return false;
  std::vector<std::string> differences;
  try {
    differences = record_.pixel_differences(RunRecord::read(file));
  } catch (const FileError& unreadable) {
    differences = {unreadable.what()};
  }
  if (!differences.empty() && !settings_.overwrite) {
    throw UsageError(
        fmt::format("{}: holds the output of another run ({}). Choose another folder, or pass --overwrite",
                    root_.string(), fmt::join(differences, "; ")));
  }
  return !differences.empty();
}

bool OutputTree::has(const fs::path& image, const std::string& input_stamp) const {
  const auto done = done_.find(image);
  const auto is_there = [&](const fs::path& file) { return fs::exists(root_ / file); };
  std::error_code absent;
  return done != done_.end() && done->second.input_stamp == input_stamp &&
         fs::file_size(root_ / image, absent) == done->second.bytes &&
         std::ranges::all_of(done->second.files, is_there) &&
         std::ranges::all_of(settings_.emit, [&](Layer layer) { return is_there(layer_path(layer, image)); });
}

void OutputTree::remove_earlier_images() const {
  manifest_.for_each_row([&](const Json& row) {
    fs::remove(root_ / path_of(row));
    for (const std::string& file : files_of(row)) fs::remove(root_ / file);
  });
  manifest_.compact();
}

void OutputTree::begin() {
  const std::scoped_lock threads(mutex_);
  if (lock_) return;
  auto lock = std::make_unique<FolderLock>(root_, settings_.selection.shard);
  lock->exclusively([&] {
    if (holds_other_weather()) {
      if (lock->has_company())
        throw UsageError(root_.string() + ": another run is still writing other weather there");
      // Before the record changes, so that no crash can leave the old weather under the new name.
      remove_earlier_images();
    }
    write_file(root_ / kRunRecord, record_.to_json().dump(2) + '\n');
  });
  lock_ = std::move(lock);
}

void OutputTree::store(const Product& product) {
  begin();
  for (const fs::path& file : side_files(product.relative)) {
    if (!product.files.contains(file)) fs::remove(root_ / file);  // of an earlier image
  }
  for (const auto& [file, bytes] : product.files) write_file(root_ / file, bytes);
  write_file(root_ / product.relative, product.image);
  lock_->exclusively([&] { manifest_.append(product.row); });
}

void OutputTree::finish(const Dataset& dataset) {
  begin();
  lock_->leave([&] {
    place_companions(dataset, root_, settings_);
    manifest_.compact();
  });
}

void place_companions(const Dataset& dataset, const fs::path& root, const Settings& settings) {
  if (settings.companions == Companions::kNone) return;
  for (const std::string& file : dataset.companions()) {
    const fs::path source = dataset.root() / file;
    const fs::path target = root / file;
    if (settings.min_visibility && is_object_label(source)) {
      // Written with its image, or not at all: the source's would claim what cannot be seen.
      if (fs::is_symlink(target)) fs::remove(target);
      continue;
    }
    if (!fs::is_regular_file(source)) continue;
    // A file that is no link may be the user's own work, and is replaced only on request.
    const bool is_link = fs::is_symlink(target);
    if (!is_link && fs::exists(target) && !settings.overwrite) continue;
    if (settings.companions == Companions::kCopy) {
      copy_file_atomically(source, target);
    } else if (!is_link || fs::read_symlink(target) != source) {
      link_file(source, target);
    }
  }
}

}  // namespace whiteout
