module Tally (tally) where

#ifdef OLD_CONTAINERS
import qualified Data.Map as Map
#else
import qualified Data.Map.Strict as Map
#endif
import Tally.Words (lowerWords)

tally :: String -> [(String, Int)]
tally text = Map.toList (Map.fromListWith (+) [(word, 1) | word <- lowerWords text])
