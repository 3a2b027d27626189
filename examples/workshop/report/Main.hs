import Tally (tally)

main :: IO ()
main = print (tally "To be or not to be")
