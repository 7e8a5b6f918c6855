#include "pipeline/output/verify.h"

#include <algorithm>

#include "core/parallel.h"
#include "dataset/file_kinds.h"
#include "io/image/image_file.h"
#include "pipeline/options/run_record.h"
#include "pipeline/output/folder_lock.h"
#include "pipeline/output/manifest.h"
#include "pipeline/output/progress_mark.h"
#include "pipeline/study/sweep_report.h"

namespace whiteout {
namespace {

class Verifier {
 public:
  Verifier(fs::path output, bool marks_for_redo)
      : output_(std::move(output)), marks_for_redo_(marks_for_redo) {}

  Verification run() {
    check_root(output_);
    std::ranges::sort(result_.faults, {}, &Verification::Fault::path);
    return result_;
  }

 private:
  void check_root(const fs::path& root) {
    const RunRecord record = RunRecord::read(root / kRunRecord);
    const Manifest manifest(root);
    std::optional<FolderLock> lock;
    if (marks_for_redo_) lock.emplace(root, Shard{});
    if (!record.is_sweep && !fs::exists(manifest.file())) add(manifest.file(), "missing");
    if (ProgressMark(root).is_unfinished() || (record.is_sweep && !fs::exists(root / kSweepIndex)))
      add(root, "unfinished");
    const bool trusts_depth = record.options.value("trust-depth", Json()) == true;
    std::set<std::string> listed{kRunRecord, ProgressMark::kFile, kLockFile};
    for (const Manifest& list :
         {manifest, Manifest::of_scans(root), Manifest::of_copies(root), Manifest::of_products(root)}) {
      listed.insert(list.file().lexically_relative(root));
      check_listed(root, list, trusts_depth, listed);
    }
    check_unlisted(root, record, listed);
    if (!record.is_sweep) return;
    std::set<fs::path> cells;
    if (fs::exists(root / kSweepIndex)) {
      for (const std::string& cell : SweepIndex::read(root).cells) cells.insert(root / cell);
    }
    for (const fs::path& folder : fs::directory_iterator(root)) {
      if (fs::exists(folder / kRunRecord) && !fs::is_symlink(folder)) cells.insert(folder);
    }
    for (const fs::path& cell : cells)
      fs::exists(cell / kRunRecord) ? check_root(cell) : add(cell / kRunRecord, "missing");
  }

  // A file that both lists have is the manifest's: a label that was rewritten after an earlier run had copied
  // it.
  void check_listed(const fs::path& root, const Manifest& list, bool trusts_depth,
                    std::set<std::string>& listed) {
    std::vector<std::pair<std::string, ListedFile>> files;  // by their rows' paths
    list.for_each_last_row([&](const Json& row) {
      if (is_doubtful(row) && !trusts_depth) add(root / path_of(row), "doubtful");
      if (row.contains(kOutdatedKey)) add(root / path_of(row), "outdated");
      for (const ListedFile& file : files_of(row)) {
        if (listed.insert(file.path).second) files.emplace_back(path_of(row), file);
      }
    });
    std::vector<char> is_whole(files.size());
    parallel_for(static_cast<int>(files.size()),
                 [&](int i) { is_whole[i] = files[i].second.has_its_hash(root) ? 1 : 0; });
    result_.files += files.size();
    std::set<std::string> bad_rows;
    for (std::size_t i = 0; i < files.size(); ++i) {
      if (is_whole[i] != 0) continue;
      const fs::path file = root / files[i].second.path;
      std::error_code absent;
      add(file, fs::exists(file, absent) ? "changed" : "missing");
      bad_rows.insert(files[i].first);
    }
    if (!marks_for_redo_ || bad_rows.empty()) return;
    list.for_each_last_row([&](Json row) {
      row[kRedoKey] = true;
      if (bad_rows.contains(path_of(row))) list.append(row);
    });
  }

  void check_unlisted(const fs::path& root, const RunRecord& record, const std::set<std::string>& listed) {
    std::vector<std::string> files = list_files(root);
    for (const std::string& file : list_files(root / kBookkeepingFolder))
      files.push_back(kBookkeepingFolder + ('/' + file));
    std::set<fs::path> camera_folders;
    Manifest(root).for_each_row([&](const Json& row) { camera_folders.insert(path_of(row).parent_path()); });
    // Format 1 lists no exports and no reports, and at first listed no copies.
    const bool lists_copies = record.format_version > 1 || fs::exists(Manifest::of_copies(root).file()) ||
                              read_json(root / kRunRecord)["options"].value("companions", Json()) != "copy";
    for (const std::string& file : files) {
      if (listed.contains(file)) continue;
      if (fs::is_symlink(root / file)) {
        ++result_.files;
        if (std::error_code dangles; !fs::exists(root / file, dangles)) add(root / file, "dangling");
        continue;
      }
      const bool passes_for_image =
          has_image_suffix(file) && camera_folders.contains(fs::path(file).parent_path());
      // Users add a detector's results, and their trainers' indexes and caches.
      const bool is_expected = (record.is_sweep && file.starts_with("detections/")) ||
                               kind_by_name(root / file) == FileKind::kIndex;
      if (record.format_version == 1 ? passes_for_image && lists_copies : !is_expected)
        add(root / file, "unlisted");
    }
  }

  void add(const fs::path& file, const char* status) {
    result_.faults.push_back({file.lexically_relative(output_), status});
  }

  fs::path output_;
  bool marks_for_redo_;
  Verification result_;
};

}  // namespace

Verification verify(const fs::path& output, bool marks_for_redo) {
  if (!fs::exists(output / kRunRecord))
    throw UsageError(output.string() + ": is no output of augment, sweep or sequence, as it has no " +
                     kRunRecord);
  return Verifier(tidy_path(output), marks_for_redo).run();
}

}  // namespace whiteout
