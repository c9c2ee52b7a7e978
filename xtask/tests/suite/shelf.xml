<shelf><book/><book/></shelf>
