(: Copies the document node by node, and renames one kind of element. :)
declare function local:copy($node as node()) as node()* {
  typeswitch ($node)
    case document-node() return $node/node() ! local:copy(.)
    case element(bold) return <b>{ $node/node() ! local:copy(.) }</b>
    case element() return element { node-name($node) } {
      $node/@*,
      for $child in $node/node() return local:copy($child)
    }
    default return $node
};
local:copy(/)
