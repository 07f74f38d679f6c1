// SPDX-License-Identifier: MIT
// The fabrics of the NetShare paper. Every link has the one `rate`, unless it says otherwise.
#pragma once

#include "fabric.h"

namespace lab {

struct Example {
    FabricPlan plan;
    std::vector<Traffic> traffic; // its max-min rates are 8, 1, 1 and 9 tenths of a link
};

// Weights 4, 1 and 1. A2's flows meet on their first trunk.
//
//   H1 ─┬─ E1 ══╗      ╔══ E2 ─┬─ H4     A1: H1 to H4
//   H2 ─┘       ╠═ C1 ═╣       └─ H5     A2: H2 to H5, H2 to H6
//   H3 ─── E4 ══╝      ╚══ E3 ─┬─ H6     A3: H3 to H7
//                              └─ H7
Example figure_1(Rate rate);

// Figures 3 and 4. Weights 4, 1 and 1. A2's flows meet on their last trunk.
//
//   H1, H3 ── E1 ══╗                           A1: H6 to H7
//   H2, H8 ── E3 ══╬═ C1 ══ E2 ── H4, H5, H7   A2: H1 to H4, H2 to H5
//   H6 ────── E4 ══╝                           A3: H3 to H8
Example figure_3(Rate rate);

// H1 to H4 on E1, H5 to H8 on E2, and H9 to H12 on E3, which are bridges under C1.
FabricPlan figure_6(Rate rate, Values weights);

// The same with routers, under C1 and C2.
FabricPlan figure_7(Rate rate, Values weights);

// Routers in four pods. In pod p, Ep1 and Ep2 are each under Mp1 and Mp2, which are
// each under C1 and C2. Host Hpn is on Epn, by a link with no rate, and stands for
// the paper's one host of each service.
FabricPlan figure_16(Rate rate, Values weights);

// A service's traffic from each host to each on another switch.
std::vector<Traffic> all_to_all(const FabricPlan& plan, int service, int connections);

} // namespace lab
