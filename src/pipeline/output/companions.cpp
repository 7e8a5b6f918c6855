#include "pipeline/output/companions.h"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <unordered_map>

#include "core/names.h"
#include "io/text.h"
#include "pipeline/output/frame_output.h"
#include "pipeline/output/manifest.h"

namespace whiteout {
namespace {

// What the files of one frame have in common: the numbers in their names, or else the stem.
std::string frame_key(const fs::path& file) {
  const std::string name = file.filename();
  std::string numbers;
  for (const std::string_view part : split(name, "_-.")) {
    if (part.find_first_not_of("0123456789") == std::string_view::npos) numbers.append(part).append("_");
  }
  return numbers.empty() ? name.substr(0, name.find('.')) : numbers;
}

// Finds the images that a companion is about. Numbers recur in each drive and split, so they are looked for
// in the folders whose paths have most in common with its own.
class Owners {
 public:
  Owners(const std::vector<std::string>& images, const std::function<bool(const std::string&)>& has_image) {
    for (const fs::path image : images) {
      Frames& frames = by_image_folder_[image.parent_path()];
      const bool is_there = has_image(image);
      lacks_some_ |= !is_there;
      frames[frame_key(image)] |= is_there;
      // As KITTI tracking's label_02/0003.txt is about image_02/0003.
      if (const std::string drive = frame_key(image.parent_path());
          drive == image.parent_path().filename().native() + '_')
        frames[drive] |= is_there;
    }
  }

  [[nodiscard]] bool lacks_some() const { return lacks_some_; }

  // Whether any of them is in the output; nothing for a file that is about no single frame or drive.
  std::optional<bool> are_there(const fs::path& companion) {
    const Frames*& frames = by_folder_[companion.parent_path()];
    if (frames == nullptr) frames = &frames_near(companion.parent_path());
    const auto found = frames->find(frame_key(companion));
    return found != frames->end() ? std::optional(found->second) : std::nullopt;
  }

 private:
  using Frames = std::unordered_map<std::string, bool>;

  const Frames& frames_near(const fs::path& folder) {
    const std::set<fs::path> parts(folder.begin(), folder.end());
    std::vector<const Frames*> nearest;
    std::ptrdiff_t most = 0;
    for (const auto& [other, frames] : by_image_folder_) {
      const auto shared = std::count_if(other.begin(), other.end(),
                                        [&](const fs::path& part) { return parts.contains(part); });
      if (shared > most) nearest.clear();
      if (shared >= most) nearest.push_back(&frames);
      most = std::max(most, shared);
    }
    if (nearest.size() == 1) return *nearest[0];
    const auto [joined, is_new] = joined_.try_emplace(nearest);
    for (std::size_t i = 0; is_new && i < nearest.size(); ++i) {
      for (const auto& [key, is_there] : *nearest[i]) joined->second[key] |= is_there;
    }
    return joined->second;
  }

  std::map<fs::path, Frames> by_image_folder_;
  std::map<std::vector<const Frames*>, Frames> joined_;
  std::map<fs::path, const Frames*> by_folder_;
  bool lacks_some_ = false;
};

enum class Role {
  kSource,   // as the dataset ships it
  kDerived,  // users' tools write it again, and through a link that would change the input
  kIndex,    // the same, and it repeats what the labels say
};

Role role_of(const fs::path& root, const std::string& file, bool is_of_a_frame) {
  const auto any = [](std::initializer_list<std::string_view> words, const auto& fits) {
    return std::ranges::any_of(words, fits);
  };
  const auto in_path = [path = lower_case(file)](std::string_view word) {
    return path.find(word) != std::string::npos;
  };
  const auto is_suffix = [own = suffix_of(file)](std::string_view suffix) { return own == suffix; };
  // nuScenes' tables are large, and nothing writes them again.
  if (any({"v1.0-", "can_bus/", "maps/"},
          [&](std::string_view folder) {
            return ('/' + file).find('/' + std::string(folder)) != std::string::npos;
          }) &&
      !in_path("panoptic/"))
    return Role::kSource;
  if (any({"gt_database", "panoptic"}, in_path)) return Role::kIndex;
  if (any({"velodyne_reduced", "trainids"}, in_path)) return Role::kDerived;
  if (is_of_a_frame) return Role::kSource;
  if (any({".pkl", ".pickle", ".cache", ".db", ".sqlite", ".mdb", ".tfrecord", ".record"}, is_suffix))
    return Role::kIndex;
  if (any({".json", ".jsonl"}, is_suffix)) {
    const auto in_start = [start = read_start(root / file, 1 << 16)](std::string_view key) {
      return start.find(key) != std::string::npos;
    };
    if (any({"coco", "instances", "annotation"}, in_path) ||
        any({"\"annotations\"", "\"categories\"", "\"file_name\"", "\"bbox\""}, in_start))
      return Role::kIndex;
  }
  return any({".json", ".jsonl", ".txt", ".csv", ".lst", ".odgt", ".yaml", ".yml"}, is_suffix)
             ? Role::kDerived
             : Role::kSource;
}

bool is_point_labels(const std::string& file) {
  return file.ends_with(".label") || file.ends_with("_lidarseg.bin");
}

bool is_made_from_scans(const std::string& file) {
  return file.find("gt_database") != std::string::npos || file.find("dbinfos") != std::string::npos ||
         file.ends_with("_panoptic.npz");
}

// Such a list would lead a trainer from the output back to the clear images.
bool names_folder(const fs::path& file, const fs::path& folder) {
  const std::string start = read_start(file, 1 << 20);
  for (const fs::path& spelling : {folder, fs::weakly_canonical(folder)}) {
    for (const char end : std::string_view("/\n\r\"' ")) {
      if (start.find(spelling.native() + end) != std::string::npos) return true;
    }
  }
  return false;
}

// Nobody's work: empty, or the source cut off within a line.
bool is_torn(const fs::path& copy, const fs::path& source) {
  const std::uintmax_t size = fs::file_size(copy);
  if (size >= fs::file_size(source) || size > kMaxFileBytes) return false;
  const std::string bytes = read_start(copy, size);
  return !bytes.ends_with('\n') && bytes == read_start(source, size);
}

class Placing {
 public:
  Placing(const Dataset& dataset, const fs::path& root, const Settings& settings)
      : input_(dataset.root()), root_(root), settings_(settings), ledger_(Manifest::of_copies(root)) {
    ledger_.for_each_row([&](const Json& row) {
      copies_[path_of(row)] = {files_of(row)[0], text_in(row, "input_stamp"), row.contains(kRedoKey)};
    });
  }

  void bring(const std::string& file, Role role) {
    wanted_.insert(file);
    const fs::path source = input_ / file;
    const fs::path target = root_ / file;
    const bool links = settings_.companions == Companions::kLink && role == Role::kSource;
    const bool is_link = fs::is_symlink(target);
    if (is_link && links && fs::read_symlink(target) == source) return;
    if (settings_.companions == Companions::kNone) {
      if (is_link && role != Role::kSource) remove_file(target);
      return;
    }
    if (!is_link && fs::exists(target) && !settings_.overwrite) {
      // A copy is not turned back into a link unasked.
      if (needs_renewing(file, role)) copy(file);
    } else if (links) {
      link_file(source, target);
    } else {
      copy(file);
    }
  }

  // Only what this tool has put there, and nobody has changed. `is_kept` speaks for what was not brought.
  void clear_away(const std::function<bool(const std::string&)>& is_kept) {
    for (const std::string& file : list_files(root_)) {
      if (wanted_.contains(file)) continue;
      const fs::path target = root_ / file;
      std::error_code dangles;
      if (fs::is_symlink(target)) {
        const bool is_ours = fs::read_symlink(target).native().ends_with('/' + file);
        if (is_ours && (!is_kept(file) || !fs::exists(target, dangles))) remove_file(target);
      } else if (const auto copy = copies_.find(file); copy != copies_.end() && !is_kept(file)) {
        if (copy->second.is_bad || copy->second.file.has_its_hash(root_)) remove_file(target);
      }
    }
    if (fs::exists(ledger_.file())) ledger_.compact();
  }

  void write(const std::string& file, const std::function<void(std::ostream&)>& content) {
    wanted_.insert(file);
    write_stream(root_ / file, content);
    record(file, "rewritten");
  }

  // It is written with its image.
  void leave(const std::string& file) {
    if (fs::is_symlink(root_ / file)) remove_file(root_ / file);
    wanted_.insert(file);
  }

  [[nodiscard]] const std::vector<std::string>& edited() const { return edited_; }

 private:
  struct Copy {
    ListedFile file;
    std::string input_stamp;
    bool is_bad = false;
  };

  [[nodiscard]] std::string stamp(const std::string& file) const {
    return fmt::format("{:016x}", stamp_of(input_ / file));
  }

  bool needs_renewing(const std::string& file, Role role) {
    if (!fs::is_regular_file(root_ / file)) return false;
    if (const auto known = copies_.find(file); known != copies_.end()) {
      const Copy& copy = known->second;
      if (copy.is_bad) return true;
      if (copy.input_stamp == stamp(file) && copy.file.has_its_size(root_)) return false;
      if (copy.file.has_its_hash(root_)) return true;
    }
    if (is_torn(root_ / file, input_ / file) || hash_file(root_ / file) == hash_file(input_ / file))
      return true;
    if (role != Role::kIndex) edited_.push_back(file);
    return false;
  }

  void copy(const std::string& file) const {
    const std::string before = stamp(file);
    copy_file_atomically(input_ / file, root_ / file);
    record(file, before);
  }

  void record(const std::string& file, const std::string& input_stamp) const {
    Json row = row_for(file, fs::file_size(root_ / file), hash_file(root_ / file));
    row["input_stamp"] = input_stamp;
    ledger_.append(row);
  }

  const fs::path& input_;
  const fs::path& root_;
  const Settings& settings_;
  Manifest ledger_;
  std::unordered_map<std::string, Copy> copies_;
  std::set<std::string> wanted_;
  std::vector<std::string> edited_;
};

}  // namespace

std::string about_files(const std::vector<std::string>& files, std::string_view what) {
  return fmt::format("{}{}: {}", files[0],
                     files.size() > 1 ? fmt::format(" and {} more", files.size() - 1) : "", what);
}

std::vector<std::string> place_companions(const Dataset& dataset, const fs::path& root,
                                          const Settings& settings,
                                          const std::function<bool(const std::string&)>& has_image,
                                          bool holds_others) {
  Owners owners(dataset.images(), has_image);
  Placing placing(dataset, root, settings);
  std::set<std::string> rewritten;
  const auto note_files = [&](const Json& row) {
    for (const ListedFile& file : files_of(row)) rewritten.insert(file.path);
  };
  if (settings.labels.rewrites()) Manifest(root).for_each_row(note_files);
  const auto tables =
      settings.labels.rewrites() ? label_tables(records_of(root)) : std::map<std::string, LabelTable>();
  if (settings.input.lidar_weather) Manifest::of_scans(root).for_each_row(note_files);
  std::map<std::string_view, std::vector<std::string>> told;
  for (const std::string& file : dataset.companions()) {
    const fs::path source = dataset.root() / file;
    const std::optional<bool> has_frame = owners.are_there(file);
    if (rewritten.contains(file)) {
      placing.leave(file);
      continue;
    }
    if (const auto table = tables.find(file); table != tables.end()) {
      placing.write(file, [&](std::ostream& out) { table->second.rewrite(source, out); });
      continue;
    }
    const bool is_clear_scan = settings.input.lidar_weather &&
                               (std::ranges::binary_search(dataset.scans(), file) || is_point_labels(file));
    if (has_frame == false || is_clear_scan || !fs::is_regular_file(source)) continue;
    const Role role = role_of(dataset.root(), file, has_frame.has_value());
    if (settings.input.lidar_weather && is_made_from_scans(file)) {
      told["left out, as it is made from the clear scans; make it again from the output's"].push_back(file);
    } else if (settings.labels.rewrites() && (role == Role::kIndex || is_object_label(source))) {
      told
          ["left out, as it would still list the objects that the thresholds ignore; make it again from "
           "the "
           "output's labels"]
              .push_back(file);
    } else if (role != Role::kSource && !has_frame && names_folder(source, dataset.root())) {
      told["left out, as its paths lead to the clear images; make it again for the output"].push_back(file);
    } else {
      if (role == Role::kIndex && !has_frame && owners.lacks_some())
        told["copied as it is, so it may list frames that the output lacks"].push_back(file);
      placing.bring(file, role);
    }
  }
  placing.clear_away([&](const std::string& file) {
    return holds_others && !std::ranges::binary_search(dataset.companions(), file);
  });
  if (settings.companions == Companions::kNone) return {};
  if (!placing.edited().empty())
    told["differs from the input's, and is kept as your own work; delete it to get the input's"] =
        placing.edited();
  std::vector<std::string> notes;
  notes.reserve(told.size());
  for (const auto& [what, files] : told) notes.push_back(about_files(files, what));
  return notes;
}

}  // namespace whiteout
