#include "pipeline/output/output_tree.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "core/random.h"
#include "io/image_file.h"
#include "io/walk.h"
#include "pipeline/output/companions.h"

namespace whiteout {
namespace {

bool is_present(const fs::path& path) {
  std::error_code absent;
  return fs::exists(fs::symlink_status(path, absent));
}

std::string id_of_input(const Dataset& dataset, const RunRecord& record) {
  const fs::path place = dataset.is_single_image() ? dataset.root() : fs::path(record.input);
  return fmt::format("{:016x}", hash_bytes(fs::weakly_canonical(place).native()));
}

}  // namespace

OutputTree::OutputTree(fs::path root, const Dataset& dataset, const std::vector<std::string>& images,
                       RunRecord record, Settings settings)
    : root_(std::move(root)),
      dataset_(dataset),
      record_(std::move(record)),
      settings_(std::move(settings)),
      manifest_(root_),
      scans_(Manifest::of_scans(root_)),
      input_id_(id_of_input(dataset_, record_)),
      own_ids_{input_id_, ""} {
  if (!fs::exists(root_)) return;
  // Looked for first: a shard that starts meanwhile writes its record before its images.
  const auto in_the_way =
      std::ranges::find_if(images, [&](const std::string& image) { return is_present(root_ / image); });
  if (!settings_.overwrite && in_the_way != images.end() && !fs::exists(root_ / kRunRecord)) {
    throw UsageError(
        (root_ / *in_the_way).string() +
        ": exists, and is not from a run of Whiteout. Choose another folder, or pass --overwrite");
  }
  if (holds_other_weather()) return;
  read_earlier_rows(images);
  if (!clashing_ids_.empty() && !settings_.overwrite) {
    throw UsageError(root_.string() +
                     ": holds the output of another input, with the same names. Choose another folder, or "
                     "pass --overwrite");
  }
}

void OutputTree::for_each_last_row(const std::function<void(const Json&)>& use) const {
  manifest_.for_each_last_row(use);
  scans_.for_each_last_row(use);
}

void OutputTree::read_earlier_rows(const std::vector<std::string>& images) {
  constexpr int kMostTries = 16;
  std::map<std::string, int> tries;
  std::map<std::string, int> lead_of_present;  // over the images that have left the input
  const bool sees_all = settings_.selection.shard.count == 1 && record_.simulation.is_null();
  for_each_last_row([&](const Json& row) {
    const std::string image = path_of(row);
    const Done done{text_in(row, "input_stamp"), text_in(row, "input_hash"), text_in(row, "input_id"),
                    files_of(row)};
    const bool is_named_alike = std::ranges::binary_search(dataset_.images(), image) ||
                                std::ranges::binary_search(dataset_.scans(), image);
    // One image in common shows that it is the same dataset in another place.
    if (is_named_alike && !is_own(row) && ++tries[done.input_id] <= kMostTries &&
        done.input_hash.starts_with(hash_of_image(dataset_.root() / image)))
      own_ids_.insert(done.input_id);
    lead_of_present[done.input_id] += is_in_input(image) ? 1 : -1;
    if (std::ranges::binary_search(images, image)) {
      if (!settings_.overwrite && !row.contains(kRedoKey)) done_[image] = done;
    } else if (sees_all && is_named_alike) {
      FrameContext context(dataset_.files(image), settings_.input);
      if (context.stamp() != done.input_stamp && context.hash() != done.input_hash)
        outdated_.push_back(image);
    }
  });
  int lead = 0;
  for (const auto& [id, own_lead] : lead_of_present) {
    if (own_ids_.contains(id)) {
      lead += own_lead;
    } else if (tries.contains(id)) {
      clashing_ids_.insert(id);
    }
  }
  // If most are gone, the input may be a folder that batches pass through, and these images all that is left.
  follows_removals_ = lead >= 0 || settings_.overwrite;
}

bool OutputTree::is_own(const Json& row) const { return own_ids_.contains(text_in(row, "input_id")); }

bool OutputTree::is_in_input(const std::string& image) const {
  return std::ranges::binary_search(dataset_.images(), image) || is_present(dataset_.root() / image);
}

// Throws if it does, and may not be overwritten.
bool OutputTree::holds_other_weather() const {
  const fs::path file = root_ / kRunRecord;
  if (!fs::exists(file)) return false;
  std::vector<std::string> differences;
  try {
    differences = record_.pixel_differences(RunRecord::read(file, record_.input));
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

bool OutputTree::has(const std::string& image, FrameContext& context) {
  const auto found = done_.find(image);
  if (found == done_.end()) return false;
  Done& done = found->second;  // no other thread has this image
  const auto is_listed = [&](Layer layer) {
    return std::ranges::count(done.files, layer_path(layer, image).native(), &ListedFile::path) > 0;
  };
  if (!std::ranges::all_of(done.files, [&](const ListedFile& file) { return file.has_its_size(root_); }) ||
      !(context.is_scan() || std::ranges::all_of(settings_.emit, is_listed)))
    return false;
  const bool has_visibility =
      std::ranges::count(done.files, visibility_path(image).native(), &ListedFile::path) > 0;
  if (settings_.labels.needs_objects() && context.has_labels() && !has_visibility) return false;
  if (done.input_stamp == context.stamp() && done.input_id == input_id_) return true;
  if (done.input_hash != context.hash()) return false;
  done.input_stamp = context.stamp();
  done.is_renewed = true;
  return true;
}

void OutputTree::record_renewals() const {
  if (std::ranges::none_of(done_, [](const auto& entry) { return entry.second.is_renewed; })) return;
  for_each_last_row([&](Json row) {
    const auto done = done_.find(path_of(row));
    if (done == done_.end() || !done->second.is_renewed) return;
    row.update({{"input_stamp", done->second.input_stamp}, {"input_id", input_id_}});
    list_of(row).append(row);
  });
}

void OutputTree::remove_with_side_files(const std::string& image) const {
  for (const fs::path& file : side_files(image)) remove_file(root_ / file);
  remove_file(root_ / image);
}

void OutputTree::remove_listed(const std::function<bool(const Json&)>& is_unwanted) const {
  for_each_last_row([&](const Json& row) {
    if (!is_unwanted(row)) return;
    for (const ListedFile& file : files_of(row)) remove_file(root_ / file.path);
  });
  manifest_.compact();
  if (fs::exists(scans_.file())) scans_.compact();
}

void OutputTree::begin() {
  const std::scoped_lock threads(mutex_);
  if (lock_) return;
  auto lock = std::make_unique<FolderLock>(root_, settings_.selection.shard);
  lock->exclusively([&] {
    if (holds_other_weather()) {
      if (lock->has_company())
        throw UsageError(root_.string() + ": another run is still writing other weather there");
      // Before the record changes, so that no crash can leave the old weather under the new name. A kill may
      // have left an image without its row.
      remove_listed([](const Json& /*row*/) { return true; });
      for (const std::string& file : list_files(root_)) {
        if (!fs::is_symlink(root_ / file) && std::ranges::binary_search(dataset_.scans(), file))
          remove_file(root_ / file);
        if (has_image_suffix(file) && is_in_input(file) &&
            !std::ranges::binary_search(dataset_.companions(), file))
          remove_with_side_files(file);
      }
    } else if (!clashing_ids_.empty()) {
      remove_listed([&](const Json& row) { return clashing_ids_.contains(text_in(row, "input_id")); });
    }
    record_.write(root_ / kRunRecord);
  });
  lock_ = std::move(lock);
}

void OutputTree::store(const FrameOutput& output) {
  begin();
  for (const fs::path& file : side_files(output.relative)) {
    if (!output.files.contains(file)) remove_file(root_ / file);  // of an earlier image
  }
  for (const auto& [file, bytes] : output.files) write_file(root_ / file, bytes);
  write_file(root_ / output.relative, output.image);
  Json row = output.row;
  row["input_id"] = input_id_;
  lock_->exclusively([&] { list_of(row).append(row); });
}

std::vector<std::string> OutputTree::finish() {
  begin();
  lock_->exclusively([&] { record_renewals(); });
  std::vector<std::string> notes;
  lock_->leave([&] { notes = tidy(); });
  return notes;
}

void OutputTree::export_labels_of_run() const {
  // One that an earlier run asked for is kept up to date too.
  const fs::path folder = root_ / kExportFolder;
  std::set<Export> formats = settings_.labels.exports;
  if (fs::exists(folder / "coco.json")) formats.insert(Export::kCoco);
  if (fs::exists(folder / "yolo")) formats.insert(Export::kYolo);
  if (formats.empty()) return;
  std::vector<std::string> classes;
  for (auto image = dataset_.images().begin(); classes.empty() && image != dataset_.images().end(); ++image)
    classes = dataset_.labels().classes(dataset_.files(*image));
  export_labels(records_of(root_), formats, classes, root_, folder);
}

// The notes leave the root unnamed, so that a sweep says each once.
std::vector<std::string> OutputTree::tidy() const {
  std::vector<std::string> gone;
  std::vector<std::string> guests;
  remove_listed([&](const Json& row) {
    const std::string image = path_of(row);
    const bool is_gone = is_own(row) && !is_in_input(image);
    if (!is_own(row)) guests.push_back(image);
    if (is_gone) gone.push_back(image);
    return is_gone && follows_removals_ && !dataset_.is_single_image();
  });
  if (dataset_.is_single_image()) return {};

  std::vector<std::string> unlisted = unlisted_images(root_, list_files(root_));
  std::erase_if(unlisted, [&](const std::string& file) {
    if (std::ranges::binary_search(dataset_.companions(), file)) return true;
    if (!settings_.overwrite || !is_in_input(file)) return false;
    remove_with_side_files(file);
    return true;
  });
  const bool holds_others = !guests.empty() || (!gone.empty() && !follows_removals_);
  std::vector<std::string> notes = place_companions(
      dataset_, root_, settings_, [&](const std::string& image) { return is_present(root_ / image); },
      holds_others);
  export_labels_of_run();
  const auto tell = [&](const std::vector<std::string>& files, std::string_view what) {
    if (!files.empty()) notes.push_back(about_files(files, what));
  };
  tell(gone, follows_removals_
                 ? "no longer in the input, so removed from the output"
                 : "no longer in the input, but still in the output; --overwrite removes such images");
  tell(guests, "in the output, but from another input");
  if (clashing_ids_.empty())
    tell(outdated_, "changed in the input, but not selected, so the output's is out of date");
  tell(unlisted, "in the output, but not in its manifest, so of unknown weather");
  return notes;
}

std::vector<std::string> unlisted_images(const fs::path& root, const std::vector<std::string>& files) {
  std::set<std::string> listed;
  std::set<fs::path> camera_folders;
  Manifest(root).for_each_row([&](const Json& row) {
    camera_folders.insert(path_of(row).parent_path());
    for (const ListedFile& file : files_of(row)) listed.insert(file.path);
  });
  Manifest::of_copies(root).for_each_row([&](const Json& row) { listed.insert(path_of(row)); });
  std::vector<std::string> unlisted;
  std::ranges::copy_if(files, std::back_inserter(unlisted), [&](const std::string& file) {
    return !listed.contains(file) && has_image_suffix(file) &&
           camera_folders.contains(fs::path(file).parent_path()) && !fs::is_symlink(root / file);
  });
  return unlisted;
}

}  // namespace whiteout
