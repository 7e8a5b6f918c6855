#include "io/text/text.h"

#include <rapidcheck.h>

#include "io/text/json_file.h"
#include "io/text/key_table.h"
#include "support/encoders.h"
#include "support/fixtures.h"

namespace whiteout::test {

TEST(Text, EveryEncodingGivesTheCleanText) {
  const std::string clean = "P2: 1 2\nR: 3\n";
  const std::string windows = "P2: 1 2\r\nR: 3\r\n";
  for (const std::string& form :
       {clean, windows, "\xef\xbb\xbf" + windows, std::string("P2: 1 2\rR: 3\r"),
        std::string("P2: 1 2\r\r\nR: 3\r\r\n"), utf16(windows, false, true), utf16(windows, true, true)}) {
    EXPECT_EQ(decode_text(form), clean);
  }
  EXPECT_EQ(decode_text("M\xe4rz \x80"), "März €");
}

TEST(Text, BinaryIsRefused) { EXPECT_THROW(decode_text(std::string("abc\0\0\0d", 7)), DataError); }

TEST(Text, DecodingTwiceChangesNothing) {
  EXPECT_TRUE(rc::check([](const std::string& bytes) {
    RC_PRE(bytes.find_first_of(std::string("\0\x1a", 2)) == std::string::npos);
    const std::string once = decode_text("k" + bytes);
    RC_ASSERT(decode_text(once) == once);
  }));
}

TEST(Text, NumbersAreWholeAndFinite) {
  EXPECT_EQ(parse_number(" +7.5E+01 "), 75);
  for (const char* text : {"", "1x", "nan", "inf", "1e999", "1,5", "+-1"})
    EXPECT_FALSE(parse_number(text)) << text;
}

TEST(KeyTable, ReadsEachSpelling) {
  for (const char* text :
       {"P2: 1 2", "p2\t1\t2", "P2=[1; 2]", "calib_time: 09-Jan-2012 13:57\nP2 : 1 2 # note"}) {
    EXPECT_THAT(KeyTable(text).require({"P2"}, 2), testing::ElementsAre(1, 2)) << text;
  }
}

TEST(KeyTable, NamesTheLineAndTheCause) {
  const auto error = [](const char* text) {
    return error_of([&] { std::ignore = KeyTable(text).require({"P2"}, 3); });
  };
  EXPECT_THAT(error("\nP2: 1 2 three"), HasSubstr("line 2: 'three'"));
  EXPECT_THAT(error("P2: 1 2"), HasSubstr("2 numbers, not 3"));
  EXPECT_THAT(error("P2: 1,5 2,5 3,5"), HasSubstr("decimal point"));
  EXPECT_THAT(error("P2: 1 2 3\nP2: 4 5 6"), HasSubstr("second time"));
  EXPECT_THAT(error("P3: 1 2 3"), HasSubstr("no line for P2"));
}

TEST(Json, DeepNestingIsRefused) { EXPECT_THROW(parse_json(std::string(100'000, '[')), DataError); }

}  // namespace whiteout::test
