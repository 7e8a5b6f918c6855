#pragma once

#include <memory>
#include <mutex>
#include <unordered_map>

#include "dataset/dataset.h"
#include "pipeline/options/run_record.h"
#include "pipeline/output/companions.h"
#include "pipeline/output/folder_lock.h"
#include "pipeline/output/frame_output.h"
#include "pipeline/output/manifest.h"

namespace whiteout {

// A dataset root being written. Nothing touches the disk until the first image is stored, so a run that
// yields none leaves nothing behind.
class OutputTree {
 public:
  // Throws UsageError if the folder holds other weather, or other files in the way of `images` or their
  // companions, unless told to overwrite. `images` are sorted, and hold the scans too.
  OutputTree(fs::path root, const Dataset& dataset, const std::vector<std::string>& images, RunRecord record,
             Settings settings);

  // Whether an earlier run has made this image, and the files that go with it, from the same input.
  [[nodiscard]] bool has(const std::string& image, FrameContext& context);

  // All that follow are safe across threads and shards. They throw FileError, or UsageError if another run is
  // in the way.

  // `busy_shards` is the number of the run's shards that have any frames.
  void begin(int busy_shards);
  // Returns false if the image there is one that the user has edited, which stays. Throws NameError if such a
  // file is out of date as well.
  bool store(const FrameOutput& output);
  // The last shard to get here clears away what is stale, brings in the companions and tidies the manifest.
  void finish(CompanionSupply& companions, Remarks& remarks);
  void exclusively(const std::function<void()>& work) { lock_->exclusively(work); }
  // Once all is on the disk.
  void mark_finished();
  // For a shard that had nothing but bad frames, and so never began: the others are not to wait for it.
  void mark_fruitless(int busy_shards) const;

 private:
  // What an earlier run has left of a selected image. No two threads have the same one.
  struct Earlier {
    std::string input_stamp;
    std::string input_hash;
    std::string input_id;
    std::vector<ListedFile> files;
    bool is_forfeit = false;   // to --overwrite or `verify --redo`, whatever it holds
    bool is_doubtful = false;  // its depth failed the self-check, and is not trusted now
    bool is_outdated = false;
    enum class Fate { kUntouched, kRenewed, kToBeMade } fate = Fate::kUntouched;
  };

  [[nodiscard]] bool holds_other_weather() const;
  [[nodiscard]] const Manifest& list_of(const Json& row) const {
    return row.contains("points") ? scans_ : manifest_;
  }
  void for_each_last_row(const std::function<void(const Json& row)>& use) const;
  void read_earlier_rows(const std::vector<std::string>& images);
  void require_room_for_companions(bool has_new_batch) const;
  [[nodiscard]] bool is_own(const Json& row) const;
  [[nodiscard]] bool is_in_input(const std::string& image) const;
  [[nodiscard]] std::set<fs::path> edited_files(const FrameOutput& output, const Earlier& earlier) const;
  void remove_listed(const std::function<bool(const Json& row)>& is_unwanted) const;
  void remove_with_side_files(const std::string& image) const;
  void record_fates() const;
  void export_labels_of_run(Remarks& remarks) const;
  void tidy(CompanionSupply& companions, Remarks& remarks) const;

  fs::path root_;
  const Dataset& dataset_;
  RunRecord record_;
  Settings settings_;
  Manifest manifest_;
  Manifest scans_;
  ProgressMark progress_;               // as it was before this run
  std::string input_id_;                // tells inputs apart by their place
  std::set<std::string> own_ids_;       // and those of its earlier places
  std::set<std::string> guest_ids_;     // other datasets
  std::set<std::string> clashing_ids_;  // those of them that have the same names
  std::set<std::string> outdated_;      // not selected now, and their input has changed
  std::unordered_map<std::string, Earlier> earlier_;
  std::mutex mutex_;                  // for the two below
  std::set<std::string> users_work_;  // edited files of images, which were kept
  std::unique_ptr<FolderLock> lock_;  // once begun
};

// What an earlier run into `root` has added to its images (layers, exports, clear scans and further names) is
// kept up to date, though it is not asked for again. Only --overwrite drops it.
Settings with_earlier_additions(const fs::path& root, Settings settings);

}  // namespace whiteout
