# What a replan did to one sortie.

string EMERGENCY=emergency  # it can't keep every rule
string DIVERTED=diverted    # it ends at a landing site or another hub
string RECALLED=recalled    # it comes home with no more stops
string CANCELLED=cancelled  # it will not be flown
string CHANGED=changed      # its revision has risen
string NEW=new              # the plan before did not have it
string RETIMED=retimed      # only its times differ

string sortie  # text, the sortie's id
string kind    # text, one of the constants; later releases may add more
string change  # text: what has changed
string action  # text: what its crew must do
