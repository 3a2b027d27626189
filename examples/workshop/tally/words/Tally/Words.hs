module Tally.Words (lowerWords) where

import Data.Char (toLower)

lowerWords :: String -> [String]
lowerWords = words . map toLower
