price + levy(price, price < 100)
