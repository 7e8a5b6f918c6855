#include "mie/mie.h"

#include <gtest/gtest.h>
#include <rapidcheck.h>

#include <cmath>

#include "mie/spectrum.h"

namespace mie {

TEST(Mie, MatchesWiscombe) {
  struct Case {
    double x, n, k, q_sca, g;
  };
  for (const Case& c : {Case{1, 1.33, 1e-5, 0.093923, 0.184517},
                        {100, 1.33, 1e-5, 2.096594, 0.868959},
                        {10000, 1.33, 1e-5, 1.723857, 0.907840},
                        {100, 1.5, 1, 1.283697, 0.850252}}) {
    const Efficiencies q = solve(c.x, {c.n, c.k});
    EXPECT_NEAR(q.scattering, c.q_sca, 1e-6) << c.x;
    EXPECT_NEAR(q.asymmetry, c.g, 1e-6) << c.x;
  }
}

TEST(Mie, MatchesBohrenAndHuffman) {
  const Efficiencies q = solve(5.21282, 1.55);
  EXPECT_NEAR(q.extinction, 3.10543, 2e-5);
  EXPECT_NEAR(q.asymmetry, 0.63314, 2e-5);
}

TEST(Mie, TinySpheresFollowRayleigh) {
  const double polarisability = (1.33 * 1.33 - 1) / (1.33 * 1.33 + 2);
  for (const double x : {1e-2, 1e-4, 1e-6}) {
    EXPECT_NEAR(solve(x, 1.33).scattering / (8.0 / 3 * std::pow(x, 4) * polarisability * polarisability), 1,
                1e-3)
        << x;
  }
}

TEST(Mie, ConservesEnergy) {
  EXPECT_TRUE(rc::check([] {
    const double x = std::pow(10, *rc::gen::resize(100, rc::gen::inRange(-100, 400)) / 100.0);
    const double n = *rc::gen::inRange(105, 250) / 100.0;
    const Efficiencies clear = solve(x, n);
    const Efficiencies dark = solve(x, {n, 0.1});
    RC_ASSERT(std::abs(clear.extinction - clear.scattering) < 1e-8);
    RC_ASSERT(dark.scattering < dark.extinction);
    RC_ASSERT(std::abs(clear.asymmetry) < 1);
  }));
}

TEST(Mie, RefusesNonsense) {
  for (const double x : {0.0, -1.0, 1e9, std::nan("")}) EXPECT_THROW(solve(x, 1.33), std::invalid_argument);
  EXPECT_THROW(solve(1, {1.33, -1}), std::invalid_argument);
}

TEST(Mie, QuadratureHasConverged) {
  for (const DropletSpectrum& spectrum :
       {DropletSpectrum{607.5, 6, 3, 1}, {0.027, 3, 0.3, 1}, {4.9757e6, 2, 15.1186, 0.5}}) {
    EXPECT_NEAR(integrate(spectrum, 0.55, 1.333).extinction_per_km /
                    integrate(spectrum, 0.55, 1.333, 4000).extinction_per_km,
                1, 0.003);
  }
}

}  // namespace mie
