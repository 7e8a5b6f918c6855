#include "support/fixtures.h"

namespace whiteout::test {

// CTest runs this first, so that the shards find the street made.
TEST(Fixtures, TheStreetHasItsLastFrame) {
  EXPECT_EQ(street_image(kTestDrive.frames - 1).size(), street_depth().size());
}

}  // namespace whiteout::test
