"""Would another allocation be better?"""
