"""Zones as islands: with every cut line open, how much demand could each serve?"""
