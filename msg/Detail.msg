# One of an order's own columns, such as its goods or its contact.

string title  # text
string text   # text
