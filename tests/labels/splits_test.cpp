#include "io/labels/yolo_labels.h"
#include "support/labelled_frames.h"

namespace whiteout::test {

class Splits : public LabelledFramesTest {
 protected:
  void add_yolo_frames(const std::vector<fs::path>& images) const {
    for (const fs::path& image : images) {
      add_image(image);
      write_file(dir / "in" / fs::path(image).replace_extension(".txt"), kNear);
    }
  }

  // The export's images by its folders, and then the keys of its data.yaml.
  std::vector<std::string> export_splits() {
    make({{"export", "yolo,coco"}});
    std::vector<std::string> found = list_files(out / kExportFolder / "yolo/images");
    for (const auto& [key, place] : parse_yolo_yaml(read_file(out / kExportFolder / "yolo/data.yaml")).splits)
      found.push_back(key);
    return found;
  }
};

using testing::ElementsAre;

TEST_F(Splits, ComeFromWholeWordsOfFolders) {
  add_yolo_frames({"train2017/a.png", "Drone-val/b.png", "test/c.png", "valencia/d.png"});
  EXPECT_THAT(export_splits(),
              ElementsAre("test/test__c.png", "train/train2017__a.png", "unsplit/valencia__d.png",
                          "val/Drone-val__b.png", "train", "val", "test"));
  EXPECT_THAT(log.warnings, testing::Contains(HasSubstr("valencia/d.png")));
  EXPECT_EQ(exported("coco_val.json")["images"].size(), 1);
}

TEST_F(Splits, AreNotMadeUp) {
  add_yolo_frames({"valencia/a.png", "contest/b.png"});
  EXPECT_THAT(export_splits(), ElementsAre("train/contest__b.png", "train/valencia__a.png", "train"));
  EXPECT_FALSE(fs::exists(out / kExportFolder / "coco_train.json"));
}

TEST_F(Splits, KittisListsDivideItsTrainingFolder) {
  for (const std::string stem : {"000001", "000002"}) {
    add_image("training/image_2/" + stem + ".png");
    write_file(dir / "in/training/label_2" / (stem + ".txt"), "");
  }
  write_file(dir / "in/ImageSets/train.txt", "000001\n");
  write_file(dir / "in/ImageSets/val.txt", "000002\n");
  write_file(dir / "in/ImageSets/test.txt", "000001\n000002\n");
  EXPECT_THAT(export_splits(), ElementsAre("train/training__image_2__000001.png",
                                           "val/training__image_2__000002.png", "train", "val"));
}

TEST_F(Splits, ADataYamlWinsOverFoldersAlsoAfterAMove) {
  add_yolo_frames({"day/a.png", "test/b.png", "night/c.png"});
  write_file(dir / "in/data.yaml",
             "path: /once/here\ntrain: [day]\nval: test\ntest: hard.txt\nnames: [a, b]\n");
  write_file(dir / "in/hard.txt", "/once/here/night/c.png\n");
  EXPECT_THAT(export_splits(), ElementsAre("test/night__c.png", "train/day__a.png", "val/test__b.png",
                                           "train", "val", "test"));
}

TEST_F(Splits, CocoFilesThatNumberAlikeEachLabelTheirOwn) {
  for (const char* image : {"train/1.png", "val/1.png", "more/2.png"}) add_image(image);
  write_file(dir / "in/annotations/instances_train.json", coco_of({"1.png"}).dump());
  write_file(dir / "in/annotations/instances_val.json", coco_of({"1.png", "2.png"}).dump());
  EXPECT_THAT(export_splits(),
              ElementsAre("train/train__1.png", "val/more__2.png", "val/val__1.png", "train", "val"));
}

}  // namespace whiteout::test
