// What a trainer finds beside the images.
#include <fstream>

#include "io/depth/pfm.h"
#include "io/files/walk.h"
#include "io/image/image_file.h"
#include "pipeline/jobs/augment.h"
#include "pipeline/jobs/sweep.h"
#include "support/encoders.h"
#include "support/jobs.h"

namespace whiteout::test {

using testing::Contains;
using testing::IsEmpty;

class Companion : public JobTest {
 protected:
  Tally make(const Json& options = Json::object()) {
    log.warnings.clear();
    return augment(input, out, settings_for(options), log);
  }

  fs::path input = copy_street(dir / "in", {"depth_2", "label_2"}).parent_path();
  std::string label = "training/label_2/000001.txt";
};

TEST_F(Companion, TheOutputNeverLeadsToTheInputUnlessLinksAreAskedFor) {
  write_file(input / "ImageSets/val.txt", "000001\n");
  const auto before = files_under(input, ".txt");
  make({{"companions", "link"}});
  EXPECT_EQ(fs::read_symlink(out / label), input / label);
  EXPECT_FALSE(fs::is_symlink(out / "ImageSets/val.txt"));
  write_file(input / "infos.pkl", "an index");
  fs::create_symlink(input / "infos.pkl", out / "infos.pkl");
  make();
  EXPECT_EQ(files_under(out, ".txt"), before);
  for (const std::string& file : list_files(out)) std::ofstream(out / file) << "saved in the output";
  EXPECT_EQ(files_under(input, ".txt"), before);
  EXPECT_EQ(read_file(input / "infos.pkl"), "an index");
}

TEST_F(Companion, TheCellsOfASweepShareOneCopy) {
  const Json grid{{"fog-visibility", "50,100,200"}};
  for (const char* text : {"", "Van 0 0 0 1 1 9 9 1 1 4 0 1 9 0\n"}) {
    std::ofstream(input / label, std::ios::app) << text;
    sweep(input, out, grid, log);
    EXPECT_EQ(fs::hard_link_count(out / "fog-50_snow-0" / label), 3);
    EXPECT_EQ(fs::hard_link_count(input / label), 1);
    EXPECT_EQ(read_file(out / "fog-200_snow-0" / label), read_file(input / label));
  }
}

TEST_F(Companion, WhatIsNotKnownToBeSafeIsLeftOutAndNamed) {
  const std::string photograph = encode_png(street_image());
  cv::Mat grey;
  cv::extractChannel(street_image(), grey, 1);
  cv::Mat3b cut_out = cv::Mat3b::zeros(grey.size());
  street_image()(cv::Rect(0, 0, 150, 75)).copyTo(cut_out(cv::Rect(0, 0, 150, 75)));
  std::string points;
  for (int i = 0; i < 9000; ++i) points += "1.5,2,-3\n";
  write_file(input / "training/lidar/000000.csv", points);
  const std::map<std::string, std::string> files{
      {"kitti_infos_train.pkl", "an index"},
      {"gt_database/0_Car_0.bin", "points"},
      {"training/label_2.cache", "a cache"},
      {"training/image_2/000000.npy", npy_file(street_image(), "|u1", "(2, 2, 3)")},
      {"training/prev_2/000000_01.png", photograph},
      {"training/masks/000000.png", photograph},
      {"training/mask_vis/000000.png", encode_png(grey)},
      {"training/masked/000000.png", encode_png(cut_out)},
      {"training/posterised/000000.png", encode_png(street_image() / 16 * 16)},
      {"drive.mp4", "a video"},
      {"images.zip", "an archive"},
      {"notes", photograph}};
  for (const auto& [file, bytes] : files) write_file(input / file, bytes);
  write_image(input / "training/masks/000001.png", cv::Mat1b(street_depth() > 20));
  write_file(dir / "elsewhere/a.png", photograph);
  fs::create_directory_symlink(dir / "elsewhere", input / "linked");
  make();
  for (const auto& [file, bytes] : files) {
    EXPECT_FALSE(fs::exists(out / file)) << file;
    EXPECT_THAT(log.warnings, Contains(testing::AllOf(HasSubstr(file), HasSubstr(": left out"))));
  }
  EXPECT_FALSE(fs::exists(out / "linked") || fs::exists(out / "training/lidar"));
  EXPECT_TRUE(fs::exists(out / "training/masks/000001.png"));
}

TEST_F(Companion, APhotographGetsItsWeatherWhateverItsNameAndAnOverlayIsLeftOut) {
  input = dir / "plain";
  for (const std::string stem : {"cyclist", "cyclist_with_mask", "depth_of_field", "labels/shop"}) {
    write_image(input / (stem + ".png"), street_image());
    write_file(input / (stem + ".pfm"), encode_pfm(street_depth()));
  }
  write_image(input / "overlays/cyclist_segmentation.png", street_image());
  write_image(input / "masks/cyclist.png", cv::Mat1b(street_depth() > 20));
  EXPECT_EQ(make({{"trust-depth", true}}).written, 4);
  EXPECT_FALSE(fs::exists(out / "overlays"));
  EXPECT_EQ(read_file(out / "masks/cyclist.png"), read_file(input / "masks/cyclist.png"));
}

TEST_F(Companion, WhatRepeatsRewrittenLabelsIsLeftOutAndNamed) {
  for (const char* file : {"train.json", "panoptic/a.txt", "training/label_2/extra.txt"}) {
    write_file(input / file, R"({"annotations": []})");
    make({{"overwrite", true}});
    ASSERT_TRUE(fs::exists(out / file));
    make({{"min-visibility", 0.05}, {"overwrite", true}});
    EXPECT_FALSE(fs::exists(fs::symlink_status(out / file))) << file;
    EXPECT_THAT(log.warnings, Contains(HasSubstr(std::string(file) + ": left out")));
    fs::remove(input / file);
  }
}

TEST_F(Companion, APathThatLeadsToTheInputIsMadeToLeadToTheOutput) {
  fs::rename(input, dir / "my set");
  input = dir / "my set";
  fs::create_directory_symlink(input, dir / "roads");
  const std::string image = "training/image_2/000000.png";
  const auto brought = [&](const std::string& file, const std::string& text) {
    write_file(input / file, text);
    make();
    return read_file(out / file);
  };
  EXPECT_EQ(brought("a.txt", (input / image).string() + " 0\n"), "./" + image + " 0\n");
  EXPECT_EQ(brought("lists/a.txt", utf16((dir / "roads" / image).string() + "\r\n", false, true)),
            "./../" + image + '\n');
  input = dir / "roads";
  EXPECT_EQ(brought("b.txt", "data/roads/" + image + "\nC:\\sets\\roads\\training\\image_2\\1.png\n"),
            "./" + image + "\n./training/image_2/1.png\n");
  EXPECT_EQ(brought("x/a.json",
                    R"({"imagePath": "\/mnt\/roads\/training\/image_2\/0.png", "imageData": "iVBOR+/="})"),
            R"({"imagePath": "training/image_2/0.png", "imageData": null})");
  const std::string coded(300, 'A');
  EXPECT_EQ(brought("a.tsv", "1\t/9j/" + coded + "\tdata:image/png;base64," + coded + "\n"),
            "1\t\tdata:image/png;base64,\n");
  write_file(dir / "original" / image, read_file(input / image));
  write_file(dir / "benchmark" / image, "another picture");
  EXPECT_EQ(brought("d.txt", (dir / "original" / image).string()), "./" + image);
  EXPECT_EQ(brought("e.txt", (dir / "benchmark" / image).string()), (dir / "benchmark" / image).string());
  const std::string harmless =
      image + "\r\nhttps://example.org/roads/training/a 1/2 other/roads/none /usr/bin\r\n";
  EXPECT_EQ(brought("c.txt", harmless), harmless);
}

TEST_F(Companion, ADataYamlPointsAtTheOutputAndKeepsItsNames) {
  const auto brought = [&](const std::string& text) {
    write_file(input / "data.yaml", text + "\nnames: ['no', car]\n");
    make();
    return read_file(out / "data.yaml");
  };
  const std::string names = "\nnames:\n  - \"no\"\n  - car\n";
  EXPECT_EQ(brought("path: ../sets/in\ntrain: training/image_2\ndownload: get.sh"),
            "train: training/image_2" + names);
  EXPECT_EQ(brought("train: ../training/image_2\nval: /elsewhere/training/image_2"),
            "train: \"training/image_2\"" + names);
  EXPECT_THAT(log.warnings, Contains(HasSubstr("data.yaml: names a split that lies outside")));
  EXPECT_EQ(brought("path: " + (input / "training").string() + "\nval: [image_2, depth_2]"),
            "val:\n  - training/image_2\n  - training/depth_2" + names);
  EXPECT_THAT(brought("train: training/image_2  # right as it is"),
              HasSubstr("  # right as it is\nnames: ['no', car]"));
}

TEST_F(Companion, DontCareComesLast) {
  const std::string car = " 0 0 0 290 85 330 110 1.5 1.6 4 0 1.65 ";
  write_file(input / label, "DontCare -1 -1 -10 1 1 9 9 -1 -1 -1 -1000 -1000 -1000 -10\nCar" + car +
                                "90 0\nVan 0 0 0 200 170 400 186 1.5 1.6 4 0 1.65 6 0\n");
  make({{"min-visibility", 0.05}, {"fog-visibility", 30}});
  EXPECT_THAT(read_file(out / label),
              testing::MatchesRegex("Van [^\n]*\nDontCare [^\n]*\nDontCare [^\n]*\n"));
}

TEST_F(Companion, OnlyThoseOfTheSelectedFramesGoAlong) {
  fs::copy(input / "training", input / "testing", fs::copy_options::recursive);
  write_file(input / "ImageSets/val.txt", "000001\n");
  write_file(input / "readme.md", "about them all");
  make({{"split", "val"}});
  EXPECT_THAT(list_files(out),
              testing::ElementsAre("ImageSets/val.txt", "readme.md", "training/calib/000001.txt",
                                   "training/depth_2/000001.pfm", "training/image_2/000001.png", label));
  make();
  EXPECT_TRUE(fs::exists(out / "testing/label_2/000000.txt"));
  EXPECT_THAT(log.warnings, IsEmpty());
}

TEST_F(Companion, ACopyFollowsItsSourceAndIsMendedButAnEditIsKept) {
  const Json copies{{"companions", "copy"}};
  make(copies);
  const std::string edited = "Van" + read_file(input / label).substr(3);
  write_file(input / label, edited);
  for (const std::string& spoilt : {read_file(out / label), std::string(), edited.substr(0, 9)}) {
    write_file(out / label, spoilt);
    make(copies);
    EXPECT_EQ(read_file(out / label), edited);
    EXPECT_THAT(log.warnings, IsEmpty());
  }
  write_file(out / label, "my own\n");
  make(copies);
  EXPECT_EQ(read_file(out / label), "my own\n");
  EXPECT_THAT(log.warnings, Contains(HasSubstr(label + ": differs")));
}

TEST_F(Companion, ThoseOfARemovedFrameStayWithItsImageUntilOverwritten) {
  for (const char* way : {"link", "copy"}) {
    out = dir / way;
    input = copy_street(dir / "inputs" / way, {"depth_2", "label_2"}).parent_path();
    make({{"companions", way}, {"emit", "depth"}});
    for (const char* file : {"image_2/000001.png", "label_2/000001.txt"})
      fs::remove(input / "training" / file);
    fs::remove(input / "training/calib/000001.txt");
    fs::remove(input / "training/depth_2/000001.pfm");
    make({{"companions", way}, {"emit", "depth"}});
    EXPECT_TRUE(fs::exists(out / "training/image_2/000001.png"));
    EXPECT_TRUE(fs::exists(fs::symlink_status(out / label)));
    make({{"companions", way}, {"emit", "depth"}, {"overwrite", true}});
    for (const fs::path& file : fs::recursive_directory_iterator(out))
      EXPECT_NE(file.stem(), "000001") << file;
    EXPECT_EQ(manifest_rows(out).size(), 1);
  }
}

TEST_F(Companion, ALabelThatLeavesTheInputLeavesTheOutputUnlessItWasEdited) {
  for (const Json& options : {Json::object(), Json{{"min-visibility", 0.05}}}) {
    out = dir / std::to_string(options.size());
    input = copy_street(out.string() + "-in", {"depth_2", "label_2"}).parent_path();
    make(options);
    write_file(out / "training/label_2/000000.txt", "my own\n");
    fs::remove(input / label);
    make(options);
    EXPECT_FALSE(fs::exists(out / label));
    EXPECT_EQ(read_file(out / "training/label_2/000000.txt"), "my own\n");
  }
}

}  // namespace whiteout::test
