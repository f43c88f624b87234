: For cells with a clock port: a window's age is the number of windows since the last tick.

ASSIGNED { age  ticked[2] }

PROCEDURE reset_age() {
    age = -3  : cycle 0 reads window -2
    ticked[0] = 0
    ticked[1] = 0
}

PROCEDURE advance_age(closed) {
    if (ticked[closed]) { age = 0 } else { age = age + 1 }
    ticked[closed] = 0
}
