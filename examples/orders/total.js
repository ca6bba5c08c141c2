// What an order costs. Only members get their discount.
price * qty * (member ? 1 - (discount ?? 0) : 1)
