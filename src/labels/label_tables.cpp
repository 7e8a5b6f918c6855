#include "labels/label_tables.h"

#include <fstream>

#include "dataset/layouts/layout.h"
#include "io/labels/coco_labels.h"
#include "io/labels/kitti_labels.h"
#include "io/text/json_rows.h"

namespace whiteout {

std::map<std::string, LabelTable> label_tables(const EachRecord& each) {
  std::map<std::string, LabelTable> tables;
  each([&](const fs::path& /*frame*/, const LabelRecord& record) {
    for (const JudgedLabels& set : record.sets) {
      if (set.table.empty()) continue;
      LabelTable& table = tables[set.table];
      table.format = set.name.format;
      table.image_ids.insert(set.image_ids.begin(), set.image_ids.end());
      for (const JudgedObject& judged : set.objects) {
        if (judged.seen) {
          table.is_ignored.try_emplace(judged.object.line, true).first->second &= judged.is_ignored();
        } else if (judged.returns && judged.returns->weathered != judged.returns->clear) {
          table.returns[judged.object.line] = judged.returns->weathered;
        }
      }
    }
  });
  return tables;
}

void LabelTable::rewrite(const fs::path& source, OtherSensors sensors, std::ostream& out) const {
  std::set<int> ignored;
  for (const auto& [line, is] : is_ignored) {
    if (is) ignored.insert(line);
  }
  if (format == LabelFormat::kTracking)
    out << from_text(source, [&](const std::string& text) { return tracks_with_dont_care(text, ignored); });
  if (format == LabelFormat::kCoco)
    out << blaming(source, [&] { return coco_with_crowds(read_large_text(source), image_ids, ignored); });
  if (format != LabelFormat::kNuScenes) return;
  // The devkit and its trainers pass over a box with no points; dropping the row would break the chain of its
  // instance. A sensor that the output holds keeps the points that it has there.
  rewrite_json_rows(source, out, [&](Json& row, int place) {
    if (const auto left = returns.find(place); left != returns.end()) row["num_lidar_pts"] = left->second;
    if (!ignored.contains(place)) return;
    row["visibility_token"] = "1";
    if (!sensors.lidar) row["num_lidar_pts"] = 0;
    if (!sensors.radar) row["num_radar_pts"] = 0;
  });
}

void LabelTable::write_truth(const fs::path& source, std::ostream& out) const {
  if (format == LabelFormat::kCoco) {
    out << blaming(source, [&] { return coco_with_crowds(read_large_text(source), image_ids, {}); });
  } else {
    out << std::ifstream(source, std::ios::binary).rdbuf();
  }
}

}  // namespace whiteout
