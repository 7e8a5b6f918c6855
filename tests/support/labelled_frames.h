#pragma once

#include "io/depth/pfm.h"
#include "io/files/walk.h"
#include "io/image/image_file.h"
#include "pipeline/jobs/augment.h"
#include "support/jobs.h"

namespace whiteout::test {

// Images of 80 by 40 pixels, 5 m away on the left and 80 m on the right, in fog of 60 m.
class LabelledFramesTest : public JobTest {
 protected:
  void add_image(const fs::path& image) const {
    cv::Mat1f depth(40, 80, 5);
    depth.colRange(40, 80) = 80;
    write_image(dir / "in" / image, cv::Mat3b(40, 80, cv::Vec3b::all(60)));
    write_file((dir / "depth" / image.stem()).concat(".pfm"), encode_pfm(depth));
  }

  Tally make(const Json& more, const fs::path& input = "in") {
    Json options{
        {"fog-visibility", 60}, {"snow-rate", 0}, {"depth", dir / "depth"}, {"airlight", "200,200,200"}};
    options.update(more);
    return augment(dir / input, out, settings_for(options), log);
  }

  // With a near and a far car in each of the images.
  static Json coco_of(const std::vector<std::string>& file_names) {
    Json coco{{"categories", {{{"id", 9}, {"name", "car"}}}}};
    for (const std::string& name : file_names) {
      const std::size_t id = coco["images"].size();
      coco["images"].push_back({{"id", id}, {"file_name", name}});
      for (const int x : {16, 56})
        coco["annotations"].push_back({{"image_id", id}, {"category_id", 9}, {"bbox", {x, 16, 8, 8}}});
    }
    return coco;
  }

  [[nodiscard]] Json exported(const char* name = "coco.json") const {
    return read_json(out / kExportFolder / name);
  }

  static constexpr const char* kNear = "1 0.25 0.5 0.1 0.2\n";
  static constexpr const char* kFar = "0 0.75 0.5 0.1 0.2\n";
};

}  // namespace whiteout::test
