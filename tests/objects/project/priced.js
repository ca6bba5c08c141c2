label(code) + tax(price, price < 100)
