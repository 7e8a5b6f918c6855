#include "simulator/jobs/own_folder.h"

#include <set>

#include "core/version.h"
#include "io/files/walk.h"
#include "io/text/text.h"
#include "pipeline/output/guard_input.h"

namespace whiteout::jobs {
namespace {

constexpr int kOwnRecordFormatVersion = 1;
const fs::path kOwnRecord = fs::path(kBookkeepingFolder) / "made.json";

}  // namespace

OwnFolder::OwnFolder(const fs::path& root, std::string_view command, const Json& options,
                     const std::vector<std::string>& files, std::optional<bool> may_overwrite)
    : root_(output_path(root)),
      record_{{"format_version", kOwnRecordFormatVersion},
              {"model_version", kModelVersion},
              {"command", command},
              {"options", options}} {
  const bool overwrite = may_overwrite.value_or(false);
  const std::string remedy =
      may_overwrite ? "Choose another folder, or pass --overwrite" : "Choose another folder";
  if (fs::exists(root_) && !fs::is_directory(root_))
    throw UsageError(root_.string() + ": is a file; the output is a folder");
  Json earlier = fs::exists(root_ / kOwnRecord) ? read_json(root_ / kOwnRecord) : Json::object();
  if (!earlier.is_object()) throw FileError(root_ / kOwnRecord, "is not the record of a run");
  std::set<std::string> own;
  for (const Json& file : earlier.value("files", Json::array())) {
    if (file.is_string() && is_within(tidy_path(root_ / file.get<std::string>()), root_)) own.insert(file);
  }
  earlier.erase("files");
  const bool is_other = !earlier.empty() && earlier != record_;
  if (is_other && !overwrite)
    throw UsageError(root_.string() + ": holds the output of another run. " + remedy);
  for (const std::string& file : files) {
    if (!overwrite && !own.contains(file) && fs::exists(root_ / file))
      throw UsageError((root_ / file).string() + ": exists, and is not from this run. " + remedy);
  }
  if (is_other) stale_.assign(own.begin(), own.end());
  if (is_other) own.clear();
  own.insert(files.begin(), files.end());
  record_["files"] = own;
}

void OwnFolder::begin() const {
  for (const fs::path& file : stale_) fs::remove(root_ / file);
  write_file(root_ / kOwnRecord, record_.dump(2) + '\n');
}

}  // namespace whiteout::jobs
