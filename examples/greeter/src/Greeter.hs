module Greeter (greeting) where

#ifdef OLD_CONTAINERS
import qualified Data.Map as Map
#else
import qualified Data.Map.Strict as Map
#endif

greeting :: String -> String
greeting language = Map.findWithDefault "?" language greetings
  where
#ifdef LOUD
    greetings = Map.fromList [("en", "HELLO"), ("fr", "BONJOUR")]
#else
    greetings = Map.fromList [("en", "hello"), ("fr", "bonjour")]
#endif
