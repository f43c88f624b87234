: For cells that multiply a phase, which they read in (-1/2, 1/2].

PARAMETER { cut = 0 }  : a phase this close to a half cycle reads as +1/2

FUNCTION signed_arrival() {
    signed_arrival = arrival_phase()
    if (fabs(signed_arrival - 0.5) <= widened(cut)) { signed_arrival = 0.5 }
    if (signed_arrival > 0.5) { signed_arrival = signed_arrival - 1 }
}
