: For cells that store a step's input. They judge it by its last three windows.

CONSTANT { pi = 3.141592653589793 }
ASSIGNED { recent[3] }

PROCEDURE reset_recent() {
    FROM i = 0 TO 2 { recent[i] = -1 }
}

PROCEDURE add_recent(latest) {
    recent[0] = recent[1]
    recent[1] = recent[2]
    recent[2] = latest
}

: The phase that agrees best with the others, or -1 if all three windows were silent.
FUNCTION consensus() {
    LOCAL best, agreement
    consensus = -1
    best = -3
    FROM i = 0 TO 2 {
        agreement = 0
        FROM j = 0 TO 2 {
            if (recent[j] >= 0) { agreement = agreement + cos(2*pi*(recent[i] - recent[j])) }
        }
        if (recent[i] >= 0 && agreement > best) {
            best = agreement
            consensus = recent[i]
        }
    }
}
