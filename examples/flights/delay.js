// Sorts flights by their delay. A cancelled flight has no departure delay, and a diverted one no arrival delay.
dep_delay == null ? "cancelled"
  : arr_delay == null ? "diverted"
  : arr_delay <= (["AA", "DL", "UA", "US"].includes(carrier) ? 15 : 25) ? "on time"
  : arr_delay - dep_delay > 20 && distance / air_time * 60 < 400 ? "slow in the air"
  : origin.startsWith("J") && dep_delay > 60 ? "held at Kennedy"
  : arr_delay > 120 ? "very late"
  : "late"
