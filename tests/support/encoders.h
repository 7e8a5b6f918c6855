// Writers for formats that the product only reads.
#pragma once

#include <opencv2/core/mat.hpp>
#include <string>
#include <utility>
#include <vector>

namespace whiteout::test {

// `descr` and `shape` as NumPy spells them; the matrix's bytes follow as they are.
std::string npy_file(const cv::Mat& values, const std::string& descr, const std::string& shape,
                     bool fortran = false);
std::string npy_file(const cv::Mat1f& values);

std::string zip_file(const std::vector<std::pair<std::string, std::string>>& members, bool deflate);

std::string utf16(const std::string& ascii, bool big_endian, bool with_mark);

}  // namespace whiteout::test
