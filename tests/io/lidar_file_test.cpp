#include "io/lidar/lidar_file.h"

#include "support/encoders.h"
#include "support/fixtures.h"

namespace whiteout::test {
namespace {

LidarScan street_scan(int frame = 0) {
  LidarScan scan =
      decode_lidar(read_file(street_drive() / ("velodyne/00000" + std::to_string(frame) + ".bin")));
  scan.resize(scan.size() / 4 * 4);  // so that the file's size says nothing of its columns
  return scan;
}

// After the reflectance come a ring, a time, and zeros.
std::string with_columns(const LidarScan& scan, int columns) {
  std::vector<float> values;
  for (std::size_t i = 0; i < scan.size(); ++i) {
    const float along = static_cast<float>(i) / static_cast<float>(scan.size());
    const std::array<float, 8> point{scan[i][0], scan[i][1], scan[i][2], scan[i][3], std::floor(64 * along),
                                     along / 10};
    values.insert(values.end(), point.begin(), point.begin() + columns);
  }
  return {reinterpret_cast<const char*>(values.data()), sizeof(float) * values.size()};
}

}  // namespace

TEST(LidarFile, EveryFormGivesTheSamePoints) {
  const LidarScan scan{{1.5F, -2, 0.25F, 0.5F}, {30, 4.125F, -1.75F, 0}, {-7, 8, 9, 1}};
  for (const char* form : {"ascii", "binary", "binary_compressed"})
    EXPECT_EQ(decode_lidar(pcd_file(scan, form), ".pcd"), scan) << form;
  for (const char* form : {"ascii", "binary_little_endian", "binary_big_endian"})
    EXPECT_EQ(decode_lidar(ply_file(scan, form), ".ply"), scan) << form;
  const std::string array = npy_file(cv::Mat1f(cv::Mat(scan).reshape(1)));
  EXPECT_EQ(decode_lidar(array, ".npy"), scan);
  EXPECT_EQ(decode_lidar(zip_file({{"points.npy", array}}, true), ".npz"), scan);
  EXPECT_EQ(decode_lidar("1.5 -2 0.25 0.5\r\n30 4.125 -1.75 0\r\n-7 8 9 1", ".txt"), scan);
}

TEST(LidarFile, ACloudThatIsCutShortIsRefused) {
  const LidarScan scan(20, {1, 2, 3, 0.5F});
  for (const char* form : {"ascii", "binary", "binary_compressed"}) {
    const std::string file = pcd_file(scan, form);
    EXPECT_THROW(decode_lidar(file.substr(0, file.size() - 20), ".pcd"), DataError) << form;
  }
  for (const char* form : {"ascii", "binary_little_endian"}) {
    const std::string file = ply_file(scan, form);
    EXPECT_THROW(decode_lidar(file.substr(0, file.size() - 20), ".ply"), DataError) << form;
  }
}

TEST(LidarFile, ColumnsAreToldByTheValues) {
  for (int columns = 3; columns <= 8; ++columns)
    EXPECT_EQ(detect_lidar_columns(with_columns(street_scan(), columns)), columns);
}

TEST(LidarFile, ADatasetsColumnsAreFoundAndAnOddScanIsRefusedUnlessStated) {
  const TempDir dir;
  const fs::path input = copy_street(dir / "in", {"velodyne"});
  const auto store = [&](int frame, int columns) {
    write_file(input / ("velodyne/00000" + std::to_string(frame) + ".bin"),
               with_columns(street_scan(frame), columns));
  };
  for (const int columns : {3, 5, 7}) {
    store(0, columns);
    store(1, columns);
    const LidarScan read = first_frame(input).lidar;
    ASSERT_EQ(read.size(), street_scan().size());
    EXPECT_EQ(read.back()[2], street_scan().back()[2]);
  }
  store(0, 4);
  const std::vector<std::string> call{"augment", input, "-o", dir / "out", "--fog-visibility", "80"};
  const Outcome mixed = run(call);
  EXPECT_EQ(mixed.code, 1);
  EXPECT_THAT(mixed.err, testing::ContainsRegex("000001.bin: seems to hold 7 .*--lidar-columns"));
  EXPECT_EQ(first_frame(input / "image_2/000001.png", {.lidar_columns = 7}).lidar.size(),
            street_scan(1).size());
}

}  // namespace whiteout::test
