#include "pipeline/output/progress_mark.h"

#include "io/text/json_file.h"

namespace whiteout {

ProgressMark::ProgressMark(const fs::path& root) {
  if (std::error_code absent; !fs::exists(root / kFile, absent)) return;
  try {
    const Json mark = Json::parse(read_start(root / kFile, 1 << 20));
    shard_count_ = mark.at("shards");
    shards_left_ = mark.at("left").get<std::set<int>>();
    since_ = fs::file_time_type(fs::file_time_type::duration(mark.at("since").get<std::int64_t>()));
  } catch (const Json::exception&) {
    since_ = fs::file_time_type::min();
  }
}

bool ProgressMark::may_be_unsynced(const fs::path& file) const {
  std::error_code absent;
  return since_ && fs::last_write_time(file, absent) >= *since_;
}

void ProgressMark::write(const fs::path& root) const {
  const std::int64_t since = since_.value_or(fs::file_time_type::min()).time_since_epoch().count();
  write_file(root / kFile,
             Json{{"since", since}, {"shards", shard_count_}, {"left", shards_left_}}.dump() + '\n');
}

void ProgressMark::begin(const fs::path& root, Shard shard, int busy_shards, bool is_new) {
  ProgressMark mark(root);
  if (mark.is_unfinished() ? mark.shard_count_ != shard.count : is_new) {
    mark.shards_left_.clear();
    for (int i = 0; i < busy_shards; ++i) mark.shards_left_.insert(i);
  }
  mark.shard_count_ = shard.count;
  mark.shards_left_.insert(shard.index);
  // By the file system's clock, which may be another machine's.
  if (!mark.since_) {
    mark.write(root);
    mark.since_ = fs::last_write_time(root / kFile);
  }
  mark.write(root);
}

void ProgressMark::end(const fs::path& root, Shard shard) {
  ProgressMark mark(root);
  mark.shards_left_.erase(shard.index);
  mark.shards_left_.empty() ? remove_file(root / kFile) : mark.write(root);
}

}  // namespace whiteout
