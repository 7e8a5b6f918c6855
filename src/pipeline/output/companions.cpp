#include "pipeline/output/companions.h"

#include <fmt/format.h>

#include <algorithm>
#include <sstream>

#include "core/parallel.h"
#include "io/files/walk.h"
#include "io/image/image_metadata.h"
#include "io/text/text.h"
#include "labels/label_tables.h"
#include "pipeline/output/frame_output.h"
#include "pipeline/output/owners.h"
#include "pipeline/output/side_files.h"

namespace whiteout {
namespace {

constexpr const char* kIsPicture = "left out, as it is a picture or a video that gets no weather";

// Null if it may go along.
const char* why_left_out(FileKind kind, const Settings& settings) {
  switch (kind) {
    case FileKind::kIndex:
      return "left out, as it is an index or a cache of the clear data; make it again from the output";
    case FileKind::kPicture:
      return kIsPicture;
    case FileKind::kUnknown:
      return "left out, as it is of no kind that Whiteout knows; copy it yourself if it holds nothing of the "
             "clear "
             "images or scans";
    case FileKind::kScan:
    case FileKind::kPointLabels:
      return settings.input.lidar_weather
                 ? "left out, as it is of a clear scan that has not been put into the weather"
                 : nullptr;
    default:
      return nullptr;
  }
}

}  // namespace

class CompanionSupply::Placing {
 public:
  Placing(CompanionSupply& supply, const Destination& output, Remarks& remarks)
      : supply_(supply),
        dataset_(supply.dataset_),
        output_(output),
        settings_(output.settings),
        remarks_(remarks),
        ledger_(output.root, Manifest::of_copies(output.root), settings_.overwrite, output.progress) {
    for (const std::string& image : dataset_.images()) {
      const bool is_there = output.has_image(image);
      lacks_images_ |= !is_there;
      owners_.add(image, is_there ? Presence::kPresent : Presence::kAbsent);
    }
    for (const std::string& image : output.orphans) owners_.add(image, Presence::kOrphaned);
  }

  void run() {
    const std::vector<std::size_t> chosen = choose();
    std::exception_ptr first_fault;  // one unreadable file must not cost the others
    parallel_for(static_cast<int>(chosen.size()), [&](int i) {
      try {
        bring(chosen[i]);
      } catch (const std::runtime_error&) {
        const std::scoped_lock lock(mutex_);
        if (!first_fault) first_fault = std::current_exception();
      }
    });
    std::ranges::sort(photographs_);
    remarks_.warn(photographs_, kIsPicture);
    remarks_.warn(ledger_.users_work(), kKeptAsUsersWork);
    clear_away();
    if (first_fault) std::rethrow_exception(first_fault);
  }

 private:
  [[nodiscard]] bool is_guests(const Json* row) const {
    return row != nullptr && output_.guest_ids.contains(text_in(*row, "input_id"));
  }

  // Those that are written with an image or a scan.
  [[nodiscard]] std::set<std::string> files_of_frames() const {
    std::set<std::string> files;
    for (const Manifest& list : {Manifest(output_.root), Manifest::of_scans(output_.root)}) {
      list.for_each_last_row([&](const Json& row) {
        for (const ListedFile& file : files_of(row)) files.insert(file.path);
      });
    }
    return files;
  }

  // An image that was made from an earlier table knows its objects by that table's lines.
  [[nodiscard]] std::map<std::string, LabelTable> tables_to_rewrite() const {
    if (!settings_.labels.rewrites() && !settings_.input.lidar_weather) return {};
    std::map<std::string, LabelTable> tables = label_tables(records_of(output_.root, [&](const Json& row) {
      return !row.contains(kOutdatedKey) && !is_guests(&row) &&
             !std::ranges::binary_search(output_.orphans, path_of(row).native());
    }));
    if (!settings_.labels.rewrites())
      std::erase_if(tables, [](const auto& entry) { return entry.second.returns.empty(); });
    return tables;
  }

  // By their places in the dataset's list.
  std::vector<std::size_t> choose() {
    const bool has_frame_files = settings_.labels.rewrites() || settings_.input.lidar_weather;
    const std::set<std::string> of_frames = has_frame_files ? files_of_frames() : std::set<std::string>();
    const std::map<std::string, LabelTable> tables = tables_to_rewrite();
    std::vector<std::size_t> chosen;
    for (std::size_t i = 0; i < dataset_.companions().size(); ++i) {
      const std::string& file = dataset_.companions()[i];
      if (of_frames.contains(file)) {
        ledger_.forget(file);
      } else if (const auto table = tables.find(file); table != tables.end()) {
        rewrite(i, table->second);
      } else if (goes_along(file, supply_.kinds_[i])) {
        chosen.push_back(i);
      }
    }
    return chosen;
  }

  bool goes_along(const std::string& file, FileKind kind) {
    const std::optional<Presence> owner = owners_.of(file);
    const auto leave_out = [&](const char* why) {
      if (settings_.companions != Companions::kNone) remarks_.warn(file, why);
      return false;
    };
    if (kind == FileKind::kScan && !settings_.clear_scans && !settings_.input.lidar_weather) {
      remarks_.has_left_out_scans = settings_.companions != Companions::kNone;
      return false;
    }
    if (owner == Presence::kAbsent ||
        (settings_.input.lidar_weather && std::ranges::binary_search(dataset_.scans(), file)))
      return false;
    if (const char* const why = why_left_out(kind, settings_)) return leave_out(why);
    if (!fs::is_regular_file(dataset_.root() / file))
      return leave_out("left out, as it is a broken link, or no file");
    const bool is_about_all = !owner && lacks_images_;
    if ((settings_.labels.rewrites() || is_about_all) &&
        (kind == FileKind::kLabels ||
         (kind != FileKind::kRecord && kind != FileKind::kRadar && lists_objects(dataset_.root(), file)))) {
      if (settings_.labels.rewrites())
        return leave_out(
            "left out, as it would still list the objects that the thresholds ignore; make it again from the "
            "output's labels");
      if (settings_.companions != Companions::kNone)
        remarks_.warn(file, "goes along whole, so it may list frames that the output lacks");
    }
    if (!owner && kind == FileKind::kText) never_linked_.insert(file);
    return true;
  }

  [[nodiscard]] Json source_of(const std::string& file) const {
    return {{"input_stamp", fmt::format("{:016x}", stamp_of(dataset_.root() / file))},
            {"input_id", output_.input_id}};
  }

  // For a file that is not written as it is, so that another dataset's can be told from it.
  [[nodiscard]] Json with_input_hash(Json source, const std::string& file) const {
    source["input_hash"] = hash_text(hash_file(dataset_.root() / file));
    return source;
  }

  [[nodiscard]] OtherSensors other_sensors() const {
    const bool has_companions = settings_.companions != Companions::kNone;
    return {.lidar = !dataset_.scans().empty() &&
                     (settings_.input.lidar_weather || (settings_.clear_scans && has_companions)),
            .radar = has_companions && std::ranges::count(supply_.kinds_, FileKind::kRadar) > 0};
  }

  void put_table(std::size_t index, const std::string& place,
                 const std::function<void(std::ostream&)>& write) {
    const std::string& file = dataset_.companions()[index];
    const auto content = [&] {
      std::ostringstream out;
      write(out);
      return std::move(out).str();
    };
    const Json source = with_input_hash(source_of(file), file);
    if (supply_.kinds_[index] != FileKind::kText) {
      ledger_.put(place, source, content,
                  [&] { write_stream(output_.root / place, write); });  // it may be huge
      return;
    }
    const std::string text = content();
    ledger_.write(place, supply_.texts_->for_output(file, text).value_or(text), source);
  }

  void rewrite(std::size_t index, const LabelTable& table) {
    const fs::path file = dataset_.companions()[index];
    const fs::path source = dataset_.root() / file;
    put_table(index, file, [&](std::ostream& out) { table.rewrite(source, other_sensors(), out); });
    put_table(index, kTruthFolder / file, [&](std::ostream& out) { table.write_truth(source, out); });
    if (table.format != LabelFormat::kNuScenes || settings_.companions == Companions::kNone) return;
    // The devkit reads a whole folder of tables. Those of point labels would make it look for a folder of
    // that name too.
    for (const fs::path other : dataset_.companions()) {
      const bool is_of_points = other.stem() == "lidarseg" || other.stem() == "panoptic";
      if (other.parent_path() == file.parent_path() && other != file && !is_of_points &&
          suffix_of(other) == ".json")
        ledger_.link(kTruthFolder / other, other.lexically_relative(kTruthFolder / other.parent_path()));
    }
  }

  // Nothing if it can go along as it is.
  std::optional<std::string> changed_content(const std::string& file, FileKind kind) try {
    if (kind != FileKind::kText && kind != FileKind::kMask) return std::nullopt;
    const std::string bytes = read_whole(dataset_.root() / file);
    if (kind == FileKind::kText) {
      bool lost_a_split = false;
      auto text = supply_.texts_->for_output(file, bytes.size() < kMaxTextBytes ? decode_text(bytes) : bytes,
                                             &lost_a_split);
      const std::scoped_lock lock(mutex_);
      if (lost_a_split)
        remarks_.warn(file, "names a split that lies outside the input, which the output's copy does not");
      return text;
    }
    std::string plain = without_private_metadata(bytes);
    return plain == bytes ? std::nullopt : std::optional(std::move(plain));
  } catch (const DataError&) {
    return std::nullopt;  // no reader will find a path in it
  }

  // Returns whether another output of the job has the file.
  bool share(std::size_t index, const Json& source) {
    SharedCopy& copy = supply_.shared_[index];
    const std::string& file = dataset_.companions()[index];
    if (!copy.row.is_null() && !std::exchange(copy.is_checked, true) &&
        !files_of(copy.row)[0].has_its_hash(copy.root))
      copy.row = Json();
    if (copy.row.is_null() || copy.row["input_stamp"] != source["input_stamp"]) return false;
    ledger_.put(
        file, source, [&] { return read_whole(copy.root / file); },
        [&] { hard_link_file(copy.root / file, output_.root / file); }, copy.row);
    return true;
  }

  void bring(std::size_t index) {
    const std::string& file = dataset_.companions()[index];
    const FileKind kind = supply_.kinds_[index];
    const fs::path from = dataset_.root() / file;
    const fs::path to = output_.root / file;
    if (settings_.companions == Companions::kNone ||
        (is_guests(ledger_.earlier_row(file)) && !settings_.overwrite))
      return ledger_.keep(file);
    const Json source = source_of(file);
    SharedCopy& shared = supply_.shared_[index];
    if (ledger_.is_current(file, source)) {
      if (shared.row.is_null()) shared = {output_.root, *ledger_.earlier_row(file)};
      return;
    }
    // A copy is not turned back into a link unasked.
    const bool may_link = settings_.companions == Companions::kLink && !never_linked_.contains(file) &&
                          (settings_.overwrite || fs::is_symlink(to) || !fs::exists(to));
    if (!may_link && share(index, source)) return;
    if (kind == FileKind::kMask && !supply_.judge_->is_mask(file)) {
      const std::scoped_lock lock(mutex_);
      photographs_.push_back(file);
      return;
    }
    Json row;
    if (const std::optional<std::string> content = changed_content(file, kind)) {
      row = ledger_.write(file, *content, with_input_hash(source, file));
    } else if (may_link) {
      link_file(from, to);
      const std::scoped_lock lock(mutex_);
      linked_.insert(file);
    } else {
      row = ledger_.put(
          file, source, [&] { return read_whole(from); }, [&] { copy_file_atomically(from, to); });
    }
    shared = {output_.root, row, true};
  }

  // An orphan keeps its own files, and those that are about all frames.
  bool is_orphans(const std::string& file) {
    return !output_.orphans.empty() &&
           owners_.of(file).value_or(Presence::kOrphaned) == Presence::kOrphaned &&
           !std::ranges::binary_search(dataset_.companions(), file);
  }

  void clear_away() {
    ledger_.clear_away([&](const Json& row) { return !is_guests(&row) && !is_orphans(path_of(row)); });
    // Links to the input are in no list.
    for (const std::string& file : list_files(output_.root)) {
      const fs::path link = output_.root / file;
      std::error_code error;
      if (linked_.contains(file) || !fs::read_symlink(link, error).native().ends_with('/' + file)) continue;
      const bool is_others = !std::ranges::binary_search(dataset_.companions(), file) &&
                             (!output_.guest_ids.empty() || is_orphans(file));
      if (!is_others) remove_file(link);  // another's stays even if it dangles, for `verify` to name
    }
  }

  CompanionSupply& supply_;
  const Dataset& dataset_;
  const Destination& output_;
  const Settings& settings_;
  Remarks& remarks_;
  Ledger ledger_;
  Owners owners_;
  bool lacks_images_ = false;
  std::set<std::string> never_linked_;  // lists and configs, which training tools write again
  std::mutex mutex_;                    // for the remarks and the two below
  std::set<std::string> linked_;
  std::vector<std::string> photographs_;  // among masks
};

void CompanionSupply::place(const Destination& output, Remarks& remarks) {
  if (!texts_) {
    kinds_ = dataset_.companion_kinds();
    shared_.resize(kinds_.size());
    if (std::ranges::count(kinds_, FileKind::kMask) > 0)
      judge_ = std::make_unique<MaskJudge>(dataset_.mask_judge());
    texts_ = std::make_unique<CompanionTexts>(dataset_);
  }
  Placing(*this, output, remarks).run();
}

std::string first_clashing_companion(const Dataset& dataset, const fs::path& root,
                                     const std::function<bool(const Json&)>& is_others) {
  std::string first;
  Manifest::of_copies(root).for_each_last_row([&](const Json& row) {
    const ListedFile source{.path = path_of(row),
                            .hash = text_in(row, row.contains("input_hash") ? "input_hash" : "hash")};
    if (first.empty() && std::ranges::binary_search(dataset.companions(), source.path) && is_others(row) &&
        !source.has_its_hash(dataset.root()))
      first = source.path;
  });
  return first;
}

}  // namespace whiteout
