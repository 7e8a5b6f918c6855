#include "pipeline/output/output_tree.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "core/random.h"
#include "io/files/walk.h"
#include "io/image/image_file.h"
#include "labels/label_export.h"
#include "pipeline/options/options.h"
#include "pipeline/output/owners.h"
#include "pipeline/output/side_files.h"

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

// Layers and the like, which nobody edits.
bool is_bookkeeping(const fs::path& file) { return *file.begin() == kBookkeepingFolder; }

// Those of the files of an output that pass for its images, but that no list has.
std::vector<std::string> unlisted_images(const fs::path& root) {
  std::set<std::string> listed;
  std::set<fs::path> camera_folders;
  Manifest(root).for_each_row([&](const Json& row) {
    camera_folders.insert(path_of(row).parent_path());
    for (const ListedFile& file : files_of(row)) listed.insert(file.path);
  });
  Manifest::of_copies(root).for_each_row([&](const Json& row) { listed.insert(path_of(row)); });
  std::vector<std::string> unlisted = list_files(root);
  std::erase_if(unlisted, [&](const std::string& file) {
    return listed.contains(file) || !has_image_suffix(file) ||
           !camera_folders.contains(fs::path(file).parent_path()) || fs::is_symlink(root / file);
  });
  return unlisted;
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
      progress_(root_),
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
    const Earlier earlier{.input_stamp = text_in(row, "input_stamp"),
                          .input_hash = text_in(row, "input_hash"),
                          .input_id = text_in(row, "input_id"),
                          .files = files_of(row),
                          .is_forfeit = settings_.overwrite || row.contains(kRedoKey),
                          .is_doubtful = is_doubtful(row) && !settings_.input.trust_depth,
                          .is_outdated = row.contains(kOutdatedKey)};
    const bool is_named_alike = std::ranges::binary_search(dataset_.images(), image) ||
                                std::ranges::binary_search(dataset_.scans(), image);
    // One image in common shows that it is the same dataset in another place.
    if (is_named_alike && !is_own(row) && ++tries[earlier.input_id] <= kMostTries &&
        earlier.input_hash.starts_with(hash_of_image(dataset_.files(image))))
      own_ids_.insert(earlier.input_id);
    lead_of_present[earlier.input_id] += is_in_input(image) ? 1 : -1;
    if (std::ranges::binary_search(images, image)) {
      earlier_[image] = earlier;
    } else if (sees_all && is_named_alike) {
      FrameContext context(dataset_.files(image), settings_.input);
      if (context.stamp() != earlier.input_stamp && context.hash() != earlier.input_hash)
        outdated_.insert(image);
    }
  });
  int lead = 0;
  for (const auto& [id, own_lead] : lead_of_present) {
    if (own_ids_.contains(id)) {
      lead += own_lead;
    } else {
      (tries.contains(id) ? clashing_ids_ : guest_ids_).insert(id);
    }
  }
  if (settings_.overwrite) return;
  if (!clashing_ids_.empty()) {
    throw UsageError(root_.string() +
                     ": holds the output of another input, with the same names. Choose another folder, or "
                     "pass --overwrite");
  }
  require_room_for_companions(lead < 0);
}

// If most images have left the input, it is a folder that batches pass through, and each is a dataset.
void OutputTree::require_room_for_companions(bool has_new_batch) const {
  if (guest_ids_.empty() && !has_new_batch) return;
  Owners owners;
  for (const std::string& image : dataset_.images()) owners.add(image, Presence::kPresent);
  const std::string clash = first_clashing_companion(dataset_, root_, [&](const Json& row) {
    return guest_ids_.contains(text_in(row, "input_id")) || (has_new_batch && !owners.of(path_of(row)));
  });
  if (clash.empty()) return;
  throw UsageError(
      fmt::format("{}: belongs to other images in that output, and differs from {}. Choose another "
                  "folder, or pass --overwrite",
                  (root_ / clash).string(), (dataset_.root() / clash).string()));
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
  const auto found = earlier_.find(image);
  if (found == earlier_.end()) return false;
  Earlier& earlier = found->second;
  const bool is_in_place = earlier.input_stamp == context.stamp() && earlier.input_id == input_id_;
  const bool was_outdated =
      std::exchange(earlier.is_outdated, !is_in_place && earlier.input_hash != context.hash());
  const auto is_listed = [&](const fs::path& file) {
    return std::ranges::count(earlier.files, file.native(), &ListedFile::path) > 0;
  };
  const bool has_layers = context.is_scan() || std::ranges::all_of(settings_.emit, [&](Layer layer) {
                            return is_listed(layer_path(layer, image));
                          });
  const bool lacks_objects = (settings_.labels.needs_objects() || context.is_scan()) &&
                             context.has_labels() && !is_listed(visibility_path(image));
  if (earlier.is_forfeit || earlier.is_doubtful || earlier.is_outdated || !has_layers || lacks_objects ||
      !std::ranges::all_of(earlier.files,
                           [&](const ListedFile& file) { return seems_intact(root_, file, progress_); })) {
    earlier.fate = Earlier::Fate::kToBeMade;
    return false;
  }
  if (!is_in_place || was_outdated) earlier.fate = Earlier::Fate::kRenewed;
  earlier.input_stamp = context.stamp();
  return true;
}

// Of the images that this run has not written: those whose input has moved, and those that it could not make.
void OutputTree::record_fates() const {
  const auto is_touched = [](const auto& entry) { return entry.second.fate != Earlier::Fate::kUntouched; };
  if (outdated_.empty() && std::ranges::none_of(earlier_, is_touched)) return;
  for_each_last_row([&](const Json& old_row) {
    Json row = old_row;
    if (outdated_.contains(path_of(row))) row[kOutdatedKey] = true;
    if (const auto found = earlier_.find(path_of(row)); found != earlier_.end() && is_touched(*found)) {
      const Earlier& earlier = found->second;
      if (earlier.fate == Earlier::Fate::kRenewed) {
        row.update({{"input_stamp", earlier.input_stamp}, {"input_id", input_id_}});
        row.erase(kOutdatedKey);
      } else if (settings_.overwrite) {
        for (const ListedFile& file : earlier.files) remove_file(root_ / file.path);
      } else if (earlier.is_outdated) {
        row[kOutdatedKey] = true;
      }
    }
    if (row != old_row) list_of(row).append(row);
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

void OutputTree::begin(int busy_shards) {
  const std::scoped_lock threads(mutex_);
  if (lock_) return;
  auto lock = std::make_unique<FolderLock>(root_, settings_.selection.shard);
  lock->exclusively([&] {
    const bool has_other_weather = holds_other_weather();
    const bool is_new = has_other_weather || !fs::exists(root_ / kRunRecord);
    if (has_other_weather) {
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
    for (const char* folder : {kExportFolder, kTruthFolder}) {
      if (has_other_weather) fs::remove_all(root_ / folder);
    }
    record_.write(root_ / kRunRecord);
    ProgressMark::begin(root_, settings_.selection.shard, busy_shards, is_new);
  });
  lock_ = std::move(lock);
}

std::set<fs::path> OutputTree::edited_files(const FrameOutput& output, const Earlier& earlier) const {
  std::set<fs::path> edited;
  const auto look_at = [&](const fs::path& file, const std::string& bytes) {
    const auto listed = std::ranges::find(earlier.files, file.native(), &ListedFile::path);
    const ListedFile recorded = listed != earlier.files.end() ? *listed : ListedFile{file};
    if (earlier.is_forfeit || is_bookkeeping(file) ||
        !is_users_work(
            root_, recorded, [&] { return bytes; }, progress_))
      return;
    if (recorded.hash != hash_text(hash_bytes(bytes)))
      throw NameError(root_ / file,
                      "is not as Whiteout wrote it, and was not made from the present input. It is kept "
                      "as your own work; delete it or pass --overwrite to have it made again");
    edited.insert(file);
  };
  look_at(output.relative, output.image);
  for (const auto& [file, bytes] : output.files) look_at(file, bytes);
  return edited;
}

bool OutputTree::store(const FrameOutput& output) {
  Earlier none{.is_forfeit = settings_.overwrite};
  const auto found = earlier_.find(output.relative);
  Earlier& earlier = found != earlier_.end() ? found->second : none;
  const std::set<fs::path> edited = edited_files(output, earlier);

  for (const fs::path& file : side_files(output.relative)) {
    if (!output.files.contains(file)) remove_file(root_ / file);  // of an earlier image
  }
  for (const ListedFile& file : earlier.files) {
    const bool is_stale = file.path != output.relative && !output.files.contains(file.path);
    if (is_stale && (earlier.is_forfeit || file.has_its_hash(root_))) remove_file(root_ / file.path);
  }
  for (const auto& [file, bytes] : output.files) {
    if (!edited.contains(file)) write_file(root_ / file, bytes);
  }
  const bool writes_image = !edited.contains(output.relative);
  if (writes_image) {
    // A trainer would go on reading its copy of the old image.
    const fs::path cache = fs::path(output.relative).replace_extension(".npy");
    if (is_cached_picture(root_ / cache)) remove_file(root_ / cache);
    write_file(root_ / output.relative, output.image);
  }
  earlier.fate = Earlier::Fate::kUntouched;
  Json row = output.row;
  row["input_id"] = input_id_;
  lock_->exclusively([&] { list_of(row).append(row); });
  const std::scoped_lock lock(mutex_);
  users_work_.insert(edited.begin(), edited.end());
  return writes_image;
}

void OutputTree::finish(CompanionSupply& companions, Remarks& remarks) {
  lock_->exclusively([&] { record_fates(); });
  for (const std::string& file : users_work_) remarks.warn(file, kKeptAsUsersWork);
  if (clashing_ids_.empty()) {
    for (const std::string& image : outdated_)
      remarks.warn(image, "changed in the input, but not selected, so the output's is marked as out of date");
  }
  lock_->leave([&] { tidy(companions, remarks); });
}

void OutputTree::mark_finished() {
  lock_->exclusively([&] { ProgressMark::end(root_, settings_.selection.shard); });
}

void OutputTree::mark_fruitless(int busy_shards) const {
  FolderLock(root_).exclusively([&] {
    ProgressMark::begin(root_, settings_.selection.shard, busy_shards, !fs::exists(root_ / kRunRecord));
    ProgressMark::end(root_, settings_.selection.shard);
  });
}

void OutputTree::export_labels_of_run(Remarks& remarks) const {
  Ledger ledger(root_, Manifest::of_products(root_), settings_.overwrite, progress_);
  if (!settings_.labels.exports.empty()) {
    export_labels(
        records_of(root_), plan_export(dataset_, settings_.labels),
        {.write = [&](const fs::path& file, const std::string& bytes) { ledger.write(file, bytes); },
         .link = [&](const fs::path& file, const fs::path& target) { ledger.link(file, target); },
         .warn = [&](const fs::path& file, const std::string& what) { remarks.warn(file, what); }});
  }
  ledger.clear_away([](const Json& row) {
    return is_within(path_of(row), kExportFolder) || is_within(path_of(row), kTruthFolder);
  });
  remarks.warn(ledger.users_work(), kKeptAsUsersWork);
}

void OutputTree::tidy(CompanionSupply& companions, Remarks& remarks) const {
  Destination output{.root = root_,
                     .settings = settings_,
                     .progress = progress_,
                     .input_id = input_id_,
                     .has_image = [&](const std::string& image) { return is_present(root_ / image); }};
  const bool is_folder = !dataset_.is_single_image();
  remove_listed([&](const Json& row) {
    const std::string image = path_of(row);
    if (!is_present(root_ / image)) {
      remove_with_side_files(image);  // its row goes, so nothing would list those
      return false;
    }
    if (!is_folder || (is_own(row) && is_in_input(image))) return false;
    if (!is_own(row)) {
      output.guest_ids.insert(text_in(row, "input_id"));
      remarks.warn(image, "in the output, but from another input");
      return false;
    }
    if (!settings_.overwrite) output.orphans.push_back(image);
    remarks.warn(image,
                 settings_.overwrite
                     ? "no longer in the input, so removed from the output"
                     : "no longer in the input, but still in the output; --overwrite removes such images");
    return settings_.overwrite;
  });
  if (!is_folder) return;
  std::ranges::sort(output.orphans);

  for (const std::string& file : unlisted_images(root_)) {
    if (std::ranges::binary_search(dataset_.companions(), file)) continue;
    if (settings_.overwrite && is_in_input(file)) {
      remove_with_side_files(file);
    } else {
      remarks.warn(file, "in the output, but not in its manifest, so of unknown weather");
    }
  }
  companions.place(output, remarks);
  export_labels_of_run(remarks);
}

Settings with_earlier_additions(const fs::path& root, Settings settings) {
  if (settings.overwrite || !fs::exists(root / kRunRecord)) return settings;
  Settings earlier;
  try {
    const Json options = RunRecord::read(root / kRunRecord).options;
    for (const char* name : {"emit", "export", "label-set", "clear-scans", "naming"}) {
      if (options.contains(name)) apply_options({{name, options[name]}}, earlier);
    }
  } catch (const FileError&) {
    return settings;  // the output is refused for it
  }
  settings.emit.merge(earlier.emit);
  settings.labels.exports.merge(earlier.labels.exports);
  if (settings.labels.set.empty()) settings.labels.set = earlier.labels.set;
  settings.input.reads_all_labels |= earlier.input.reads_all_labels;
  settings.clear_scans |=
      earlier.clear_scans && !settings.input.lidar_weather && settings.companions != Companions::kNone;
  if (settings.naming == Naming::kInput) settings.naming = earlier.naming;
  return settings;
}

}  // namespace whiteout
