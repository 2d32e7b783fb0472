"""Do the pages and the payments follow a published pricing rule?"""
