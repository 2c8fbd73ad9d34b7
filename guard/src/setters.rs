//! Chained setters, so that one expression makes a config.

/// A setter takes the field's type, or anything that converts to it where that is optional or text.
macro_rules! setters {
    ($config:ty { $($setter:ident($field:ident: $type:ty)),* $(,)? }) => {
        impl $config {$(
            #[doc = concat!("The same with another `", stringify!($field), "`.")]
            #[must_use]
            pub fn $setter(mut self, $field: $type) -> Self {
                self.$field = $field.into();
                self
            }
        )*}
    };
}
